#version 450
#define LIT centroid
#include "coarse_fragment.glsl"
