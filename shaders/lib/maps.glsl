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

// The bits of VERTEX_COLOR.
const uint COLORS_AMBIENT = 1;
const uint COLORS_DIFFUSE = 2;
const uint COLORS_SPECULAR = 4;
const uint COLORS_EMISSION = 8;
const uint COLOR_MULTIPLIES = 16;

// A missing map reads as 1.
vec4 read_map(sampler2D image, int map, vec4 uvs) {
    return has_map(map) ? texture(image, uvs * map_from_uvs[map] + map_offsets[map].xy) : vec4(1);
}

Tints tints_at(vec4 uvs) {
    return Tints(read_map(diffuse_map, DIFFUSE_MAP, uvs).rgb, read_map(specular_map, SPECULAR_MAP, uvs).rgb,
                 read_map(emission_map, EMISSION_MAP, uvs).rgb, read_map(texture_map, TEXTURE, uvs));
}

float alpha_at(vec4 uvs, float vertex_alpha) {
    float alpha = (material.opacity + hidden_zero) * read_map(opacity_map, OPACITY_MAP, uvs).a;
    return (VERTEX_COLOR & COLOR_MULTIPLIES) != 0 ? alpha * vertex_alpha : alpha;
}

vec3 with_vertex_color(vec3 coefficient, uint which, vec3 color) {
    if ((VERTEX_COLOR & which) == 0) {
        return coefficient;
    }
    return (VERTEX_COLOR & COLOR_MULTIPLIES) != 0 ? coefficient * color : color;
}

// `tangent.w` says which way the third axis of the map's space points.
vec3 mapped_normal(vec3 normal, vec4 tangent, vec4 uvs) {
    if (!has_map(NORMAL_MAP) || !HAS_TANGENTS) {
        return normal;
    }
    vec3 tilt = 2.0 * read_map(normal_map, NORMAL_MAP, uvs).xyz - 1.0;
    vec3 along_u = unit(tangent.xyz - normal * dot(normal, tangent.xyz));
    vec3 along_v = cross(normal, along_u) * (tangent.w < 0.0 ? -1.0 : 1.0);
    return unit(material.normal_scale * (tilt.x * along_u + tilt.y * along_v) + tilt.z * normal);
}

// Everything but the tints and the normal map, which the coarser rates cannot feed to the plugin.
Point point_at(vec3 position, vec3 normal, vec3 tangent, vec4 uvs, vec3 color) {
    Point point = plain_point(material, position, normal);
    point.tangent = tangent;
    point.uv = uvs.xy;
    point.ambient = with_vertex_color(point.ambient, COLORS_AMBIENT, color);
    point.diffuse = with_vertex_color(point.diffuse, COLORS_DIFFUSE, color);
    point.specular = with_vertex_color(point.specular, COLORS_SPECULAR, color);
    point.emission = with_vertex_color(point.emission, COLORS_EMISSION, color);

    if (has_map(OCCLUSION_MAP)) {
        point.ambient *= mix(1.0, read_map(occlusion_map, OCCLUSION_MAP, uvs).r, material.occlusion_strength);
    }
    if (has_map(SHININESS_MAP)) {
        point.shininess *= read_map(shininess_map, SHININESS_MAP, uvs).r;
        if (material.roughness_follows_shininess != hidden_zero) {
            point.roughness = sqrt(sqrt(2.0 / (point.shininess + 2.0)));
        }
    }
    vec4 metallic_roughness = read_map(metallic_roughness_map, METALLIC_ROUGHNESS_MAP, uvs);
    point.roughness *= metallic_roughness.g;
    point.metallic *= metallic_roughness.b;
    return point;
}
