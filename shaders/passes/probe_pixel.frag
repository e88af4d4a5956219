#version 450
// The probe, first part: note what one triangle shows at the pixel. The scissor lets no other pixel through.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/fragment_input.glsl"
#include "probe_hits.glsl"

void main() {
    Tints tints = tints_at(HAS_UVS ? uvs : vec4(0));
    Fragment fragment = this_fragment();
    hits[draw.item].point = fragment.point;
    hits[draw.item].tints = tints;
    hits[draw.item].covers_pixel = 1;
    hits[draw.item].depth = gl_FragCoord.z;
    hits[draw.item].alpha = fragment.alpha;
}
