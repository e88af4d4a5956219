#version 450
// A mesh in one colour: the surfaces that hide lines in a hidden-line picture, or the overlaid wireframe.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/draw.glsl"
#include "../lib/display.glsl"

layout(location = 0) in vec3 mesh_position;
layout(location = 0) flat out vec4 color;

void main() {
    color = pixel(SHOW == SHOW_WIREFRAME ? vec3(0.1, 0.9, 0.5) / frame.exposure : frame.background, 1.0);
    gl_Position = frame.clip_from_world * vec4(vec4(mesh_position, 1) * draw.world_from_mesh, 1);
}
