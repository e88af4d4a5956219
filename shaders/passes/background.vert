#version 450
// The background, for a target that holds encoded pixels. Encoding it here does so three times, not a million.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/display.glsl"

layout(location = 0) flat out vec4 color;

void main() {
    color = pixel(frame.background, 1.0);
    gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
}
