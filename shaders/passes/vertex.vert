#version 450
#include <plugin>
// Per-vertex (Gouraud) shading: the light of three vertices is blended across their triangle.
#define LIT centroid
#include "coarse_vertex.glsl"
