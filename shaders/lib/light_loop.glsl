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

void add_light(inout Sum sum, Surface s, Light light, uint traits) {
    Arrival arrival = arrive(light, s.position, traits);
    float reach = reach_of(arrival);
    sum.tested += 1.0;
    // Without this test, a plugin's NaN for a light out of range would show on some paths only.
    if (reach > 0.0) {
        Reflected reflected = shade(s, arrival.to_light);
        float unblocked = reach * visibility(s, light, arrival, traits);
        light = light_in_bands(light, traits);
        sum.diffuse += unblocked * light.diffuse * reflected.diffuse;
        sum.specular += unblocked * light.specular * reflected.specular;
        if (has(traits, THREE_COLORS)) {
            sum.ambient += reach * light.ambient;
        }
        sum.reaching += 1.0;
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
    for (uint grid = 0; grid < GRID_COUNT; grid++) {
        ivec2 list = list_at(lights.grids[grid], s.position);
        if (wanted && list.y > 0) {
            int i = list.x;
            do {
                add_light(sum, s, stored_light(int(texelFetch(light_lists, i).x)), STORED_TRAITS);
            } while (++i < list.x + list.y);
        }
    }
    return sum;
}
