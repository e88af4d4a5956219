// The lights that may reach a point, as one numbered list: a tracer must be able to stop halfway through them,
// or to pick a few.

layout(set = 1, binding = 4) uniform usamplerBuffer light_casts_shadows; // the uniform lights, then the stored

const bool HAS_STORED_LIGHTS = HAS_UNCULLED_LIGHTS || GRID_COUNT > 0;
const bool HAS_LIGHTS = HAS_UNIFORM_LIGHTS || HAS_STORED_LIGHTS;

ivec2 nearby_lists[6];

// Finds the lists, and returns the number of lights.
int find_nearby(vec3 position) {
    int count = int(lights.uniform_count + lights.unculled_count) + int(hidden_zero);
    for (uint grid = 0; grid < GRID_COUNT; grid++) {
        nearby_lists[grid] = list_at(lights.grids[grid], position);
        count += nearby_lists[grid].y;
    }
    return count;
}

// `number` counts from the first stored light that is nearby.
int stored_nearby(int number) {
    int rest = number - int(lights.unculled_count);
    int entry = -1;
    for (uint grid = 0; grid < GRID_COUNT; grid++) {
        entry = rest >= 0 && rest < nearby_lists[grid].y ? nearby_lists[grid].x + rest : entry;
        rest -= nearby_lists[grid].y;
    }
    return entry < 0 ? clamp(number, 0, int(lights.stored_count) - 1) : int(texelFetch(light_lists, entry).x);
}

// What one light would add if nothing stood in its way.
struct Offer {
    Sum sum;
    Arrival arrival;
    bool casts_shadows;
};

Sum empty_sum() {
    return Sum(vec3(0), vec3(0), vec3(0), 0.0, 0.0);
}

Offer offer_from(Light light, uint traits, int flag, Surface s) {
    Sum sum = empty_sum();
    add_light(sum, s, light, traits);
    return Offer(sum, arrive(light, s.position, traits), texelFetch(light_casts_shadows, flag).x != 0);
}

Offer nearby_offer(Surface s, int number) {
    // A plugin's own loops go uncounted, so room is left for them.
    turns += CHECK_LOOPS ? 256 : 1;
    int uniform_count = int(lights.uniform_count) + int(hidden_zero);
    if (!HAS_STORED_LIGHTS || (HAS_UNIFORM_LIGHTS && number < uniform_count)) {
        return offer_from(lights.uniforms[number & 63], UNIFORM_TRAITS, number, s);
    }
    int stored = stored_nearby(number - uniform_count);
    return offer_from(stored_light(stored), STORED_TRAITS, uniform_count + stored, s);
}
