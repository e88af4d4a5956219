#version 450
// Per-fragment shading, first half: place the vertex, and hand on what the fragments need.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/mesh_input.glsl"

layout(location = 0) centroid out vec4 position;
layout(location = 1) centroid out vec3 normal;
layout(location = 2) out vec4 uvs;
layout(location = 3) out vec4 tangent;
layout(location = 4) centroid out vec4 color;

void main() {
    position = vec4(world_position(mesh_position), 1);
    normal = world_normal();
    if (HAS_UVS) uvs = both_uvs();
    if (HAS_TANGENTS) tangent = world_tangent();
    if (VERTEX_COLOR != 0) color = mesh_color;
    gl_Position = frame.clip_from_world * position;
}
