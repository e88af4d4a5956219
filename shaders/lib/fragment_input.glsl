// The point that a fragment shows, from what mesh.vert hands on.

#include "draw.glsl"
#include "maps.glsl"

// With MSAA, `centroid` keeps the position on the triangle where the pixel's middle is off it. Mesa's software
// driver still corrects for perspective at the middle, which lifts the point off its surface, and into its
// shadow. It scales w, which should be 1, by the same error.
layout(location = 0) centroid in vec4 position;
layout(location = 1) centroid in vec3 normal;
layout(location = 2) in vec4 uvs;
layout(location = 3) in vec4 tangent;
layout(location = 4) centroid in vec4 color;

struct Fragment {
    Point point;
    vec4 texel;
    float alpha;
};

Fragment this_fragment() {
    vec4 at = HAS_UVS ? uvs : vec4(0);
    vec4 along = HAS_TANGENTS ? tangent : vec4(0);
    vec3 facing = mapped_normal(unit(normal), along, at) * (gl_FrontFacing ? draw.front_sign : draw.back_sign);
    Tints tints = tints_at(at);
    Point point = tinted(point_at(position.xyz / position.w, facing, along.xyz, at, color.rgb), tints);
    // All maps are read before the discard: choosing their level needs the neighbouring fragments.
    float alpha = alpha_at(at, color.a);
    if (IS_CUT_OUT && alpha < material.alpha_cutoff) {
        discard;
    }
    return Fragment(point, tints.texel, IS_BLENDED ? alpha : 1.0);
}
