#version 450
// As gbuffer_thin.frag, for frames in which maps or vertex colours vary a material from pixel to pixel.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/fragment_input.glsl"
#include "../lib/gbuffer.glsl"

layout(location = 0) out uvec4 targets[5];

void main() {
    hidden_zero = float(gl_FragCoord.x < 0.0);
    Fragment fragment = this_fragment();
    Packed stored = pack_point(fragment.point, fragment.texel, draw.material);
    targets = uvec4[](stored.place, stored.facing, stored.mapping, stored.matte, stored.gloss);
}
