#version 450
// The deferred path, first half: note which point each pixel shows, and light nothing yet.
#include "../lib/features.glsl"
#include "../lib/frame.glsl"
#include "../lib/fragment_input.glsl"
#include "../lib/gbuffer.glsl"

layout(location = 0) out uvec4 place;
layout(location = 1) out uvec4 facing;

void main() {
    hidden_zero = float(gl_FragCoord.x < 0.0);
    Fragment fragment = this_fragment();
    Packed stored = pack_point(fragment.point, fragment.texel, draw.material);
    place = stored.place;
    facing = stored.facing;
}
