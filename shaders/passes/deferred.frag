#version 450
#include <plugin>
// The deferred path, second half: light each pixel of the G-buffer once. It runs once for each plugin.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/material.glsl"
#include "../lib/point.glsl"
#include "../lib/gbuffer.glsl"
#include "../lib/terms.glsl"
#include "../lib/lit.glsl"

layout(set = 1, binding = 0) uniform usampler2D places;
layout(set = 1, binding = 1) uniform usampler2D facings;
layout(set = 1, binding = 2) uniform usampler2D mappings;
layout(set = 1, binding = 3) uniform usampler2D mattes;
layout(set = 1, binding = 4) uniform usampler2D glosses;

layout(push_constant) uniform Pass {
    float plugin;
} pass;

layout(location = 0) out vec4 target;

Material material;

vec4 param_slot(int index) {
    return param_in_bands(texelFetch(material_table, int(material.first_param) + index));
}

void main() {
    hidden_zero = float(gl_FragCoord.x < 0.0);
    ivec2 at = ivec2(gl_FragCoord.xy);
    this_pixel = at;
    Packed stored = Packed(texelFetch(places, at, 0), texelFetch(facings, at, 0), texelFetch(mappings, at, 0),
                           texelFetch(mattes, at, 0), texelFetch(glosses, at, 0));
    material = material_from_table(max(int(stored.place.w) - 1, 0));
    bool is_ours = stored.place.w != 0 && material.plugin == pass.plugin;
    if (!is_ours) {
        discard;
    }
    vec4 texel;
    Point point = unpack_point(stored, material, texel);
    target = pixel(color_of(light_point(point, is_ours), material, texel, point.position), 1.0);
}
