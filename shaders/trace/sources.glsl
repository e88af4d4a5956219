// Sampling the sources of light: the scene's lights, and the triangles that glow.

#include "random.glsl"

// For each glowing triangle: its record, and the share of all power that it and those before it have.
layout(set = 1, binding = 5) uniform usamplerBuffer emitters;

// Each transport says what a point sends out, and the weight that its triangle's area was given in `emitters`.
vec3 glow_of(Contact contact);
float glow_weight(Contact contact);

const int LIGHTS_WEIGHED = 16;

// What the texture makes of lit colour C, as C · scale + offset.
struct Finish {
    vec3 scale;
    vec3 offset;
};

Finish finish_of(Contact contact) {
    float mode = has_map(TEXTURE) ? contact.material.texture_mode : 0.0;
    vec3 offset = textured(vec3(0), contact.tints.texel, mode);
    return Finish(in_bands(textured(vec3(1), contact.tints.texel, mode) - offset), in_bands(offset));
}

// A back face glows only if its material has two sides.
vec3 emission_of(Contact contact) {
    bool glows = contact.is_front || contact.material.is_two_sided != 0.0;
    return glows ? in_bands(contact.point.emission * contact.tints.emission) * finish_of(contact).scale : vec3(0);
}

// The light of all the scene's lights, for the price of one shadow ray. Up to 16 of those nearby are weighed by
// what they would add, and one is picked in proportion. J. Talbot et al., "Importance Resampling for Global
// Illumination", EGSR 2005. `uses` says how much the diffuse and the specular term matter.
Reflected sample_lights(Contact contact, Surface s, vec2 uses, vec2 random) {
    int count = find_nearby(s.position);
    int weighed = min(count, LIGHTS_WEIGHED);
    int start = int(random.x * float(count));
    Offer picked = Offer(empty_sum(), Arrival(s.normal, 0.0, 0.0, 0.0, 0.0), false);
    float picked_weight = 1.0, all_weights = 0.0;
    if (count == 0) {
        return Reflected(vec3(0), vec3(0));
    }
    int i = 0;
    do {
        int number = start + i * count / weighed;
        Offer offer = nearby_offer(s, number < count ? number : number - count);
        float weight = dot(finite(uses.x * abs(offer.sum.diffuse) + uses.y * abs(offer.sum.specular)), vec3(1));
        if (weight > 0.0) {
            all_weights += weight;
            float chance = weight / all_weights;
            if (random.y < chance) {
                picked = offer;
                picked_weight = weight;
            }
            // What is left of the random number serves the next choice.
            random.y = min(random.y < chance ? random.y / chance : (random.y - chance) / (1.0 - chance), 0.999999);
        }
    } while (++i < weighed);
    float scale = all_weights / picked_weight * float(count) / float(weighed);
    scale *= clearness(contact.rounded, picked.arrival.to_light, picked.arrival.distance - 2.0 * contact.gap);
    return Reflected(scale * picked.sum.diffuse, scale * picked.sum.specular);
}

int pick_emitter(float random) {
    int low = 0, high = pass.emitter_count - 1;
    while (low < high) {
        turns++;
        int middle = (low + high) / 2;
        bool is_later = random >= uintBitsToFloat(texelFetch(emitters, middle).y);
        low = is_later ? middle + 1 : low;
        high = is_later ? high : middle;
    }
    return int(texelFetch(emitters, low).x);
}

// How likely `sample_emitters` is to choose the direction from `origin` to this point, per steradian.
float emitter_density(vec3 origin, Contact source) {
    vec3 offset = source.point.position - origin;
    float cosine = max(abs(dot(unit(offset), source.face)), 1e-8);
    return pass.emitter_count > 0 ? glow_weight(source) / pass.emitted_power * dot(offset, offset) / cosine : 0.0;
}

// A source can be found by aiming at it, or by a bounce that happens to hit it. This is the share that counts of
// one way, given both densities. E. Veach and L. Guibas, "Optimally Combining Sampling Techniques", SIGGRAPH 1995.
float way_share(float this_way, float other_way) {
    float ratio = other_way / this_way;
    return 1.0 / (1.0 + ratio * ratio);
}

struct Glimpse {
    vec3 direction;
    vec3 light; // that arrives; 0 if it is blocked
    float density; // never 0
};

// A point on a glowing triangle, which is picked in proportion to its power.
Glimpse sample_emitters(Contact contact, float choice, vec2 random) {
    int record = pick_emitter(choice);
    int row = ROWS_PER_RECORD * record;
    vec3 a = uintBitsToFloat(texelFetch(tree, row).xyz);
    vec3 front = cross(uintBitsToFloat(texelFetch(tree, row + 1).xyz) - a, uintBitsToFloat(texelFetch(tree, row + 2).xyz) - a);
    vec3 origin = departure(contact, contact.face);
    Hit hit = Hit(pass.emitter_count > 0 ? record : -1, 0.0, triangle_weights(random), dot(front, origin - a) > 0.0, false);
    Contact source = contact_at(lane.ray, hit, true);

    vec3 offset = departure(source, source.face) - origin;
    vec3 direction = unit(offset);
    float density = emitter_density(origin, source);
    vec3 light = source.alpha * glow_of(source);
    bool counts = density > 0.0 && light != vec3(0) && dot(direction, contact.face) > 0.0;
    float clear = clearness(origin, direction, counts ? 0.9999 * length(offset) : 0.0);
    return counts ? Glimpse(direction, clear * light, density) : Glimpse(contact.face, vec3(0), 1.0);
}
