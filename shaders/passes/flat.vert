#version 450
#include <plugin>
// Flat shading: a triangle takes the light of its first vertex.
#define LIT flat
#include "coarse_vertex.glsl"
