// How a point is packed into the G-buffer.
//
// The first two targets are always there. They keep the position itself, where most renderers rebuild it
// from depth, so that the deferred path lights exactly the point that the forward path does. The other three
// are there only when something besides the normal varies within a material.

struct Packed {
    uvec4 place; // position; material + 1, or 0 for the background
    uvec4 facing; // normal; tangent
    uvec4 mapping; // uv; texel
    uvec4 matte; // ambient and diffuse; shininess
    uvec4 gloss; // specular and emission; roughness and metallic
};

uvec3 pack_colors(vec3 a, vec3 b) {
    const float largest_half = 65504.0;
    a = min(a, largest_half);
    b = min(b, largest_half);
    return uvec3(packHalf2x16(vec2(a.r, b.r)), packHalf2x16(vec2(a.g, b.g)), packHalf2x16(vec2(a.b, b.b)));
}

void unpack_colors(uvec3 words, out vec3 a, out vec3 b) {
    vec2 red = unpackHalf2x16(words.r), green = unpackHalf2x16(words.g), blue = unpackHalf2x16(words.b);
    a = vec3(red.x, green.x, blue.x);
    b = vec3(red.y, green.y, blue.y);
}

// Folds the lower half of an octahedron over the upper one's corners; doing it twice undoes it.
vec2 folded(vec2 v) {
    return (1.0 - abs(v.yx)) * mix(vec2(1), vec2(-1), lessThan(v, vec2(0)));
}

const uint NO_DIRECTION = 0x80008000u; // packSnorm2x16 never gives it

uint pack_direction(vec3 v) {
    float size = abs(v.x) + abs(v.y) + abs(v.z);
    return size > 0.0 ? packSnorm2x16(v.z < 0.0 ? folded(v.xy / size) : v.xy / size) : NO_DIRECTION;
}

vec3 unpack_direction(uint word) {
    vec2 v = unpackSnorm2x16(word);
    float z = 1.0 - abs(v.x) - abs(v.y);
    return word == NO_DIRECTION ? vec3(0) : vec3(z < 0.0 ? folded(v) : v, z);
}

Packed pack_point(Point point, vec4 texel, uint material) {
    return Packed(
        uvec4(floatBitsToUint(point.position), material + 1),
        uvec4(floatBitsToUint(point.normal), FULL_GBUFFER ? pack_direction(point.tangent) : 0),
        uvec4(floatBitsToUint(point.uv), packHalf2x16(texel.rg), packHalf2x16(texel.ba)),
        uvec4(pack_colors(point.ambient, point.diffuse), floatBitsToUint(point.shininess)),
        uvec4(pack_colors(point.specular, point.emission), packUnorm2x16(vec2(point.roughness, point.metallic))));
}

Point unpack_point(Packed stored, Material material, out vec4 texel) {
    Point point = plain_point(material, uintBitsToFloat(stored.place.xyz), uintBitsToFloat(stored.facing.xyz));
    texel = vec4(1);
    if (FULL_GBUFFER) {
        point.tangent = unpack_direction(stored.facing.w);
        point.uv = uintBitsToFloat(stored.mapping.xy);
        texel = vec4(unpackHalf2x16(stored.mapping.z), unpackHalf2x16(stored.mapping.w));
        unpack_colors(stored.matte.xyz, point.ambient, point.diffuse);
        unpack_colors(stored.gloss.xyz, point.specular, point.emission);
        point.shininess = uintBitsToFloat(stored.matte.w);
        point.roughness = unpackUnorm2x16(stored.gloss.w).x;
        point.metallic = unpackUnorm2x16(stored.gloss.w).y;
    }
    return point;
}
