#version 450
// Finds the scale for automatic exposure and for normalising: first along each row, then down the rows.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/display.glsl"
#include "metering.glsl"

layout(local_size_x = 32) in;

vec4 merged(vec4 a, vec4 b) {
    return vec4(max(a.x, b.x), a.yzw + b.yzw);
}

void main() {
    ivec2 size = textureSize(linear_picture, 0);
    int row = int(gl_GlobalInvocationID.x);
    vec4 total = vec4(0);
    if (row < size.y * int(1 - metering.is_second_step)) {
        for (int x = 0; x < size.x; x++) {
            vec4 color = texelFetch(linear_picture, ivec2(x, row), 0);
            float light = luminance(color.rgb);
            bool counts = color.a > 0.0 && light > 0.0;
            total = merged(total, vec4(max(color.r, max(color.g, color.b)), counts ? vec2(log(light), 1) : vec2(0), 0));
        }
        meter.rows[row] = total;
    } else if (row < int(metering.is_second_step)) {
        for (int y = 0; y < size.y; y++) {
            total = merged(total, meter.rows[y]);
        }
        // The geometric mean, as in Reinhard et al. 2002: a few highlights barely move it.
        float scale = metering.key * total.z > 0.0 ? metering.key / exp(total.y / total.z) : frame.exposure;
        meter.whole.x = scale / max(scale * total.x * float(metering.normalizes), 1.0);
    }
}
