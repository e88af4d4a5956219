#version 450
// The last pass, for frames that were drawn in linear light: exposure, tone mapping and gamma.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/display.glsl"
#include "metering.glsl"
#include "legend.glsl"

layout(location = 0) out vec4 target;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    vec3 color = texelFetch(linear_picture, at, 0).rgb;
    float scale = mix(frame.exposure, meter.whole.x, metering.is_metered != 0);
    color = ENCODE ? encoded(color, scale) : SHOWS_DATA ? color : color * scale;
    target = vec4(SHOWS_HEAT ? with_legend(color, at, textureSize(linear_picture, 0)) : color, 1);
}
