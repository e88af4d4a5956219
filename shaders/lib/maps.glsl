// The material of the mesh being drawn, and its maps: set 1.

#include "material.glsl"
#include "point.glsl"

layout(set = 1, binding = 0) uniform MaterialBlock {
    Material material;
    mat2x4 map_from_uvs[9]; // takes (u, v, second u, second v) to where a map is read, with `map_offsets`
    vec4 map_offsets[9];
    vec4 params[64];
};

// One binding each, since some devices cannot index an array of images.
layout(set = 1, binding = 1) uniform sampler2D diffuse_map;
layout(set = 1, binding = 2) uniform sampler2D specular_map;
layout(set = 1, binding = 3) uniform sampler2D emission_map;
layout(set = 1, binding = 4) uniform sampler2D texture_map;
layout(set = 1, binding = 5) uniform sampler2D shininess_map;
layout(set = 1, binding = 6) uniform sampler2D normal_map;
layout(set = 1, binding = 7) uniform sampler2D metallic_roughness_map;
layout(set = 1, binding = 8) uniform sampler2D occlusion_map;
layout(set = 1, binding = 9) uniform sampler2D opacity_map;

// A missing map reads as 1.
vec4 read_image(sampler2D image, int map, vec4 uvs) {
    return has_map(map) ? texture(image, uvs * map_from_uvs[map] + map_offsets[map].xy) : vec4(1);
}

// `map` is always a constant, so only one case is compiled.
vec4 read_map(int map, vec4 uvs) {
    switch (map) {
    case DIFFUSE_MAP: return read_image(diffuse_map, map, uvs);
    case SPECULAR_MAP: return read_image(specular_map, map, uvs);
    case EMISSION_MAP: return read_image(emission_map, map, uvs);
    case TEXTURE: return read_image(texture_map, map, uvs);
    case SHININESS_MAP: return read_image(shininess_map, map, uvs);
    case NORMAL_MAP: return read_image(normal_map, map, uvs);
    case METALLIC_ROUGHNESS_MAP: return read_image(metallic_roughness_map, map, uvs);
    case OCCLUSION_MAP: return read_image(occlusion_map, map, uvs);
    default: return read_image(opacity_map, map, uvs);
    }
}

uint vertex_color_bits() {
    return VERTEX_COLOR;
}

#include "mapped.glsl"
