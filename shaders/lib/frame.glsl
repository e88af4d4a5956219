// What every pass knows about the frame: set 0.

#include "shadow_map.glsl"

// One round of spectral lighting: three bands of wavelengths.
struct Round {
    mat3 bands_from_rgb;
    mat3 rgb_from_bands;
    vec3 ambient;
};

const int ROUNDS = 10;

layout(set = 0, binding = 0) uniform Frame {
    mat4 clip_from_world;
    vec3 eye;
    float exposure;
    vec3 camera_back; // the camera's +Z
    vec4 viewer; // the eye as a homogeneous point: w is 0 for an infinite viewer
    vec3 ambient;
    float ceiling; // lit colours are clamped to this
    vec3 background;
    uint two; // a number that the compiler cannot see
    vec3 fog_color;
    float fog_near;
    float fog_far;
    float fog_near_factor;
    float fog_far_factor;
    float nearest_depth; // of the scene, for the depth view
    float farthest_depth;
    uint shadow_tile_side; // in texels
    uint shadow_columns; // of tiles
    ShadowMap shadow_maps[16];
    Round rounds[ROUNDS];
} frame;

// What the device tells the CPU after the frame.
layout(set = 0, binding = 8) buffer Report {
    uint loops_were_cut;
    uint counts[6]; // vertices lit, lights tested, lights reaching: each as a low and a high word
} report;

// Where a branch or a loop depends on uniforms alone, Mesa's software driver may compile the whole shader
// again for every draw, with their values built in. So a uniform that may decide a branch has this added: a
// zero that each `main` takes from something that differs between invocations. It costs a GPU one addition.
float hidden_zero = 0.0;

// A zero vector stays zero, where normalize() would give NaN.
vec3 unit(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-36));
}

float eye_depth(vec3 position) {
    return dot(frame.eye - position, frame.camera_back);
}

vec3 direction_to_eye(vec3 position) {
    return unit(frame.viewer.xyz - frame.viewer.w * position);
}
