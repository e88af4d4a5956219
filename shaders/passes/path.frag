#version 450
#include <plugin>
// The rendering equation, by random paths from the camera. J. Kajiya, "The Rendering Equation", SIGGRAPH 1986.
// The samples of a pixel already average its part of a map.
const bool USES_MIP_LEVELS = false;
#include "../trace/tracer.glsl"
#include "../trace/film.glsl"
#include "../trace/sources.glsl"
#include "../trace/scatter.glsl"

// Russian roulette spares a path's first bounces, which carry most of the light.
const uint SURE_BOUNCES = 2;

vec3 glow_of(Contact contact) {
    return emission_of(contact);
}

float glow_weight(Contact contact) {
    return contact.glow;
}

vec3 finished(Reflected reflected, Contact contact) {
    vec3 scale = finish_of(contact).scale;
    return scale * reflected.diffuse + (contact.material.separate_specular != 0.0 ? vec3(1) : scale) * reflected.specular;
}

// The BRDF times the cosine.
vec3 response(Contact contact, Surface s, vec3 direction) {
    return can_be_lit(s, direction) ? finite(finished(shade(s, direction), contact)) / PI : vec3(0);
}

// The light that a point sends out by itself. Bounced light takes the place of ambient light, so `base` gets none.
vec3 own_light(Contact contact, Surface s, float matte) {
    bool was_aimed_at = HAS_EMITTERS && lane.ray.density > 0.0;
    float share = was_aimed_at ? way_share(lane.ray.density, emitter_density(lane.ray.origin, contact)) : 1.0;
    Finish finish = finish_of(contact);
    return share * emission_of(contact) + matte * (finish.scale * base(s, vec3(0)) + finish.offset);
}

vec3 direct_light(Contact contact, Surface s, Lobes lobes, float matte, float choice) {
    vec3 light = vec3(0);
    if (HAS_LIGHTS) {
        // As in `whitted`, mirrors and glass keep their highlights whole.
        Reflected reflected = sample_lights(contact, s, vec2(matte, 1), random_pair());
        light += finished(Reflected(matte * reflected.diffuse, reflected.specular), contact);
    }
    if (HAS_EMITTERS) {
        Glimpse glimpse = sample_emitters(contact, choice, random_pair());
        float share = way_share(glimpse.density, matte * scatter_density(s, lobes, glimpse.direction));
        light += matte * response(contact, s, glimpse.direction) * glimpse.light * (share / glimpse.density);
    }
    return light;
}

// Picks the mirror, the glass or the plugin, each as often as its share says.
void bounce(Contact contact, Surface s, Lobes lobes, Optics optics, float choice) {
    vec3 direction = scattered(s, lobes, choice / max(optics.matte, 1e-9), random_pair());
    float density = scatter_density(s, lobes, direction);
    bool leaves = density > 0.0 && dot(direction, contact.face) > 0.0;
    vec3 weight = leaves ? response(contact, s, direction) / density : vec3(0);
    if (HAS_OPTICS && choice >= optics.matte) {
        bool is_refracted = choice - optics.matte < optics.refracted;
        direction = is_refracted ? optics.refracted_direction : optics.mirror_direction;
        density = 0.0;
        weight = vec3(1);
    }
    lane.ray = Ray(departure(contact, direction), optics.matte * density, direction, lane.ray.depth + 1,
                   lane.ray.weight * weight, 0.0);
}

// Ends faint paths at random, and strengthens the others to make up for them.
bool survives(float random) {
    float chance = min(largest(abs(lane.ray.weight)) * (lane.ray.depth <= SURE_BOUNCES ? FAR_AWAY : 2.0), 1.0);
    lane.ray.weight /= max(chance, 1e-30);
    return random < chance;
}

// Returns whether the path goes on.
bool visit(Contact contact, float roulette) {
    if (lane.ray.depth == 0) {
        lane.total.a += 1.0;
        lane.light += HAS_FOG ? in_bands(fogged(vec3(0), contact.point.position)) : vec3(0);
        lane.ray.weight *= fog_clearness(contact.point.position);
    }
    Surface in_color = surface_at(tinted(contact.point, contact.tints), -lane.ray.direction);
    Surface s = surface_in_bands(in_color, contact.point.first_param);
    Optics optics = optics_at(contact, lane.ray.direction);
    lane.light += lane.ray.weight * finite(own_light(contact, s, optics.matte));
    // One ray past the last bounce is still traced, since it finds its share of the direct light.
    if (lane.ray.depth > pass.bounces) {
        return false;
    }
    Lobes lobes = lobes_of(s);
    vec2 choices = random_pair();
    lane.light += lane.ray.weight * finite(direct_light(contact, s, lobes, optics.matte, choices.x));
    bounce(contact, s, lobes, optics, choices.y);
    return survives(roulette);
}

void finish_path() {
    lane.light = in_rgb(lane.light) * (SPECTRAL ? float(ROUNDS) : 1.0);
    finish_sample();
}

void take_step() {
    this_round = SPECTRAL ? int(lane.finished % ROUNDS) : 0;
    seed_random(lane.steps);
    vec2 within = random_pair(), chances = random_pair();
    if (lane.steps == 0) {
        lane.ray = camera_ray(within);
    }
    Contact contact;
    if (!find_contact(lane.ray, lane.ray.depth == 0, chances.x, true, contact)) {
        lane.light += lane.ray.weight * in_bands(frame.background);
        finish_path();
    } else if (is_ours(contact)) {
        lane.steps++;
        if (!visit(contact, chances.y)) {
            finish_path();
        }
    }
}
