#version 450
#define LIT flat
#include "coarse_fragment.glsl"
