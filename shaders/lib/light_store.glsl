// Where the lights are kept, and how those near a point are found.
//
// The first few lights without a range are in a uniform buffer. All others are "stored": in texel buffers,
// which have room for millions, and which a software driver reads faster than storage buffers.

#include "light.glsl"
#include "grid.glsl"

layout(set = 0, binding = 1) uniform Lights {
    uint uniform_count;
    uint unculled_count; // the first stored lights, which every point tries
    uint stored_count;
    uint first_spectrum_row; // in `light_looks`
    int picture_width;
    Grid grids[6]; // one for each class of ranges
    Light uniforms[64];
} lights;

layout(set = 0, binding = 2) uniform samplerBuffer light_places; // what moves, rewritten each frame
layout(set = 0, binding = 3) uniform samplerBuffer light_looks; // what does not
layout(set = 0, binding = 4) uniform usamplerBuffer grid_bricks;
layout(set = 0, binding = 5) uniform usamplerBuffer grid_cells; // where each list starts, and its length
layout(set = 0, binding = 6) uniform usamplerBuffer light_lists;

// Only the rows that some stored light needs are there at all: a plain point light is two texels.
Light stored_light(int index) {
    const bool aimed = (STORED_TRAITS & (DIRECTIONAL | SPOTS)) != 0;
    const bool colored = (STORED_TRAITS & (THREE_COLORS | SPOTS)) != 0;
    const bool attenuated = (STORED_TRAITS & ATTENUATED) != 0;
    const bool with_spectra = (STORED_TRAITS & SPECTRA) != 0;
    const int look_rows = 1 + (colored ? 2 : 0) + (attenuated ? 1 : 0) + (with_spectra ? 1 : 0);
    int place_row = index * (aimed ? 2 : 1);
    int look_row = index * look_rows;

    vec4 place = texelFetch(light_places, place_row);
    vec4 aim = aimed ? texelFetch(light_places, place_row + 1) : vec4(0, 0, -1, -2);
    vec4 diffuse = texelFetch(light_looks, look_row);
    vec4 specular = colored ? texelFetch(light_looks, look_row + 1) : vec4(diffuse.rgb, 0);
    vec4 ambient = colored ? texelFetch(light_looks, look_row + 2) : vec4(0);
    vec4 attenuation = attenuated ? texelFetch(light_looks, look_row + (colored ? 3 : 1)) : vec4(1, 0, 0, 0);
    uint spectra = with_spectra ? uint(texelFetch(light_looks, look_row + look_rows - 1).x) : 0;
    return Light(place.xyz, place.w, aim.xyz, aim.w, diffuse.rgb, diffuse.w, specular.rgb, specular.w,
                 ambient.rgb, ambient.w, attenuation.xyz, attenuation.w, 0, spectra);
}

// Where the CPU has made a list for each pixel, they come first in `grid_cells`.
ivec2 list_of_pixel(ivec2 pixel) {
    return ivec2(texelFetch(grid_cells, pixel.y * lights.picture_width + pixel.x).xy);
}

// A sparse grid keeps only the cells that hold a shaded point. A brick of 4 x 4 x 4 cells has one bit for
// each, and the number of its first kept cell; counting the bits below ours gives our cell's number.
int sparse_cell(Grid grid, ivec3 cell) {
    uvec4 brick = texelFetch(grid_bricks, grid.first + index_in(grid.size >> 2, cell >> 2));
    int bit = index_in(ivec3(4), cell & 3);
    uint word = bit < 32 ? brick.x : brick.y;
    uint ours = 1u << (bit & 31);
    int before = bitCount(word & (ours - 1u)) + (bit < 32 ? 0 : bitCount(brick.x));
    return (word & ours) != 0 ? int(brick.z) + before : -1;
}

// Where the list for `position` starts in `light_lists`, and its length.
ivec2 list_at(Grid grid, vec3 position) {
    vec3 at = (position - grid.origin) * grid.cells_per_unit;
    bool inside = all(greaterThanEqual(at, vec3(0))) && all(lessThan(at, vec3(grid.size)));
    ivec3 cell = ivec3(inside ? at : vec3(0));
    int number = GRIDS_ARE_SPARSE ? sparse_cell(grid, cell) : grid.first + index_in(grid.size, cell);
    ivec2 list = ivec2(texelFetch(grid_cells, max(number, 0)).xy);
    return inside && number >= 0 ? list : ivec2(0);
}
