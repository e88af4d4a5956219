#version 450
// Builds one grid's lists in three steps: count each cell's lights, give each list its room, and fill it.
// Counting first is why no list has a cap.
#include "../lib/features.glsl"
#include "culling.glsl"

layout(set = 0, binding = 1) buffer Cells {
    uvec2 cells[]; // where the list starts, and its length
};
layout(set = 0, binding = 2) buffer Lists {
    uint lists[];
};
layout(set = 0, binding = 3) buffer Tally {
    uint entries;
    uint longest[]; // the longest list of each grid
} tally;

const uint COUNT = 0;
const uint ALLOT = 1;
const uint FILL = 2;

layout(push_constant) uniform Listing {
    Grid grid;
    int first_light;
    int light_count;
    uint step;
    uint grid_number;
    uint longest_allowed;
    float margin; // covers rounding, so that a cell's edge never loses a light
} listing;

// The zero added here varies between invocations, for the reason given at `hidden_zero` in frame.glsl.
uint this_step() {
    return listing.step + (gl_GlobalInvocationID.x >> 31);
}

const uint REFUSED = 0xffffffffu;

// Whether a spot's cone may touch a ball at `offset` from its apex.
bool cone_touches(vec4 aim, vec3 offset, float radius) {
    float along = dot(offset, aim.xyz);
    float across = length(offset - along * aim.xyz);
    // The distance to the cone's side, taken as a whole line, is never more than that to the cone.
    float sine = sqrt(max(1.0 - aim.w * aim.w, 0.0));
    return aim.w < -1.0 || aim.w * across - sine * along <= radius + 2e-3 * length(offset);
}

void add_to(int cell, int light) {
    if (this_step() == COUNT) {
        atomicAdd(cells[cell].y, 1);
    } else if (cells[cell].x != REFUSED) {
        lists[cells[cell].x + atomicAdd(cells[cell].y, 1)] = light;
    }
}

// All lengths here are in cells.
void visit_cells(int light) {
    Grid grid = listing.grid;
    vec4 place = places[light * PLACE_ROWS];
    vec4 aim = has(STORED_TRAITS, SPOTS) ? places[light * PLACE_ROWS + 1] : vec4(-2);
    vec3 center = (place.xyz - grid.origin) * grid.cells_per_unit;
    float radius = inversesqrt(place.w) * grid.cells_per_unit + listing.margin;
    ivec3 low = ivec3(clamp(floor(center - radius), vec3(0), vec3(grid.size)));
    ivec3 high = ivec3(clamp(floor(center + radius), vec3(-1), vec3(grid.size - 1)));
    for (int z = low.z; z <= high.z; z++) {
        for (int y = low.y; y <= high.y; y++) {
            for (int x = low.x; x <= high.x; x++) {
                vec3 offset = vec3(x, y, z) + 0.5 - center;
                vec3 gap = max(abs(offset) - 0.5, 0.0);
                bool in_cone = !has(STORED_TRAITS, SPOTS) || cone_touches(aim, offset, 0.87 + listing.margin);
                if (dot(gap, gap) <= radius * radius && in_cone) {
                    add_to(grid.first + index_in(grid.size, ivec3(x, y, z)), light);
                }
            }
        }
    }
}

// A list too long to walk is left empty, and the CPU then refuses the frame.
void allot(int cell) {
    uint count = cells[cell].y;
    if (count > 0) {
        atomicMax(tally.longest[listing.grid_number], count);
        cells[cell] = uvec2(count > listing.longest_allowed ? REFUSED : atomicAdd(tally.entries, count), 0);
    }
}

void main() {
    int index = invocation();
    if (this_step() == ALLOT) {
        if (index < listing.grid.size.x * listing.grid.size.y * listing.grid.size.z) {
            allot(listing.grid.first + index);
        }
    } else if (index < listing.light_count) {
        visit_cells(listing.first_light + index);
    }
}
