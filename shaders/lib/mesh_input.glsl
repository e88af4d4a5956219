// A mesh's vertex, in world space. An attribute that the mesh lacks is bound to its positions, and not read.

#include "draw.glsl"

layout(location = 0) in vec3 mesh_position;
layout(location = 1) in vec3 mesh_normal;
layout(location = 2) in vec2 mesh_uv;
layout(location = 3) in vec2 mesh_second_uv;
layout(location = 4) in vec4 mesh_tangent;
layout(location = 5) in vec4 mesh_color;

// Two passes that draw one triangle must give it the same depth.
invariant gl_Position;

vec3 world_position(vec3 position) {
    return vec4(position, 1) * draw.world_from_mesh;
}

vec3 world_normal() {
    return unit(vec4(mesh_normal, 0) * draw.normal_from_mesh);
}

vec4 world_tangent() {
    vec3 direction = unit(vec4(mesh_tangent.xyz, 0) * draw.world_from_mesh);
    return HAS_TANGENTS ? vec4(direction, mesh_tangent.w * draw.handedness) : vec4(0);
}

vec4 both_uvs() {
    vec2 first = HAS_UVS ? mesh_uv : vec2(0);
    return vec4(first, HAS_SECOND_UVS ? mesh_second_uv : first);
}
