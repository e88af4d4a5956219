#version 450
// Puts each stored light where it is at this frame's time.
#include "../lib/features.glsl"
#include "culling.glsl"

struct Motion {
    vec3 home;
    float inverse_range_squared;
    vec3 velocity;
    uint carrier;
};

// What a light rides on: an object, the camera, or the box of its field.
struct Carrier {
    mat3x4 world_from_carrier; // three rows
    vec3 box_min;
    uint drifts;
    vec3 box_size;
};

layout(set = 0, binding = 1) readonly buffer Motions {
    Motion motions[];
};
layout(set = 0, binding = 2) readonly buffer Aims {
    vec4 aims[];
};
layout(set = 0, binding = 3) readonly buffer Carriers {
    Carrier carriers[];
};

layout(push_constant) uniform Moving {
    int count;
    float time;
} moving;

void main() {
    int index = invocation();
    if (index >= moving.count) {
        return;
    }
    Motion motion = motions[index];
    Carrier carrier = carriers[motion.carrier];
    vec3 position = motion.home;
    if (carrier.drifts != 0) {
        // Bouncing between two walls is a triangle wave.
        vec3 laps = (position + motion.velocity * moving.time - carrier.box_min) / (2.0 * carrier.box_size);
        position = carrier.box_min + 2.0 * carrier.box_size * abs(laps - floor(laps + 0.5));
    }
    places[index * PLACE_ROWS] = vec4(vec4(position, 1) * carrier.world_from_carrier, motion.inverse_range_squared);
    if (PLACE_ROWS == 2) {
        vec3 direction = vec4(aims[index].xyz, 0) * carrier.world_from_carrier;
        places[index * 2 + 1] = vec4(direction * inversesqrt(max(dot(direction, direction), 1e-36)), aims[index].w);
    }
}
