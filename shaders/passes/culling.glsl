// What the compute passes that move and cull the stored lights share.

#include "../lib/light.glsl"
#include "../lib/grid.glsl"

layout(local_size_x = 128) in;

const int PLACE_ROWS = (STORED_TRAITS & (DIRECTIONAL | SPOTS)) != 0 ? 2 : 1;

layout(set = 0, binding = 0) buffer Places {
    vec4 places[];
};

// A dispatch is at most 65,535 groups wide, so large ones come in rows.
int invocation() {
    return int(gl_GlobalInvocationID.x + gl_GlobalInvocationID.y * gl_NumWorkGroups.x * gl_WorkGroupSize.x);
}
