// The light loop: the one place where a plugin meets the lights, at every rate and on every path.

#include "light_store.glsl"
#include "loop_limit.glsl"
#include "shadows.glsl"
#include "spectral.glsl"

struct Sum {
    vec3 ambient; // light that has arrived, before the plugin's `base`
    vec3 diffuse;
    vec3 specular;
    float tested;
    float reaching;
};

// Set by each `main` that lights fragments.
ivec2 this_pixel = ivec2(0);

void add_light(inout Sum sum, Surface s, Light light, uint traits) {
    Arrival arrival = arrive(light, s.position, traits);
    float reach = reach_of(arrival);
    Light colors = light_in_bands(light, traits);
    sum.tested += 1.0;
    if (reach > 0.0) {
        sum.reaching += 1.0;
        if (has(traits, THREE_COLORS)) {
            sum.ambient += reach * colors.ambient;
        }
    }
    // Without this test, a plugin's NaN for a light out of range would show on some paths only.
    if (reach > 0.0 && can_be_lit(s, arrival.to_light)) {
        Reflected reflected = shade(s, arrival.to_light);
        float unblocked = reach * visibility(s, light, arrival, traits);
        sum.diffuse += unblocked * colors.diffuse * reflected.diffuse;
        sum.specular += unblocked * colors.specular * reflected.specular;
    }
}

// Each turn asks for the next light's number before it lights this one, so that the wait for it is hidden.
void add_listed_lights(inout Sum sum, Surface s, ivec2 list, bool wanted) {
    if (wanted && list.y > 0) {
        int entry = list.x, last = list.x + list.y - 1;
        int next = int(texelFetch(light_lists, entry).x);
        do {
            Light light = stored_light(next);
            next = int(texelFetch(light_lists, min(++entry, last)).x);
            add_light(sum, s, light, STORED_TRAITS);
        } while (entry <= last);
    }
}

// The renderer bounds its own loops; this catches a plugin's.
void report_cut_loops() {
    if (loops_are_cut(frame.two + uint(hidden_zero))) {
        report.loops_were_cut = 1;
    }
}

// Invocations run in groups, and a group loops for as long as any member does. So one whose result will be
// thrown away passes `wanted = false`, and walks no list. The loops test at their ends, since a software
// driver runs the body once more, for nothing, after a test at the start has failed.
Sum sum_lights(Surface s, bool wanted) {
    Sum sum = Sum(global_ambient() + hidden_zero, vec3(0), vec3(0), 0.0, 0.0);
    int first = int(hidden_zero);
    if (HAS_UNIFORM_LIGHTS && wanted) {
        int i = first;
        do {
            add_light(sum, s, lights.uniforms[i], UNIFORM_TRAITS);
        } while (++i < int(lights.uniform_count));
    }
    if (HAS_UNCULLED_LIGHTS && wanted) {
        int i = first;
        do {
            add_light(sum, s, stored_light(i), STORED_TRAITS);
        } while (++i < int(lights.unculled_count));
    }
    if (HAS_PIXEL_LISTS) {
        add_listed_lights(sum, s, list_of_pixel(wanted ? this_pixel : ivec2(0)), wanted);
    }
    for (uint grid = 0; grid < GRID_COUNT; grid++) {
        add_listed_lights(sum, s, list_at(lights.grids[grid], s.position), wanted);
    }
    return sum;
}
