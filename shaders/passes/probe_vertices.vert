#version 450
// The probe, at the coarser rates: note the points that one triangle's vertices light. It draws nothing.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/vertex_input.glsl"
#include "probe_hits.glsl"

void main() {
    uvec3 indices = hits[draw.item].indices;
    uint index = gl_VertexIndex;
    hits[draw.item].vertices[index == indices.x ? 0 : index == indices.y ? 1 : 2] = this_vertex();
    gl_Position = vec4(0, 0, 0, 1);
}
