//! glTF's metallic-roughness model: GGX microfacets over a Lambert base. The diffuse colour is the base colour.
//! front-lit
// B. Walter et al., "Microfacet Models for Refraction through Rough Surfaces", EGSR 2007,
// combined as in appendix B of the glTF 2.0 specification.

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);
    float n_dot_v = abs(dot(s.normal, s.to_eye));

    // The half vector is sum / |sum|, and v·sum is |sum|² / 2.
    vec3 sum = to_light + s.to_eye;
    float sum2 = max(dot(sum, sum), 1e-8);
    float n_dot_sum = max(dot(s.normal, sum), 0.0);
    float v_dot_h = 0.5 * sqrt(sum2);

    // A perfect mirror would show a point light as infinitely bright and infinitely small.
    float alpha = clamp(s.roughness * s.roughness, 0.002, 1.0);
    float a2 = alpha * alpha;

    // The facets' distribution is D = a2 / (π (1 - (n·h)² (1 - a2))²); `spread` is that bracket times |sum|².
    // Smith's height-correlated masking, with the BRDF's denominator, is V = 0.5 / masking. π cancels.
    float spread = max(sum2 - n_dot_sum * n_dot_sum * (1.0 - a2), a2 * sum2);
    float masking = n_dot_l * sqrt(a2 + (1.0 - a2) * n_dot_v * n_dot_v)
                  + n_dot_v * sqrt(a2 + (1.0 - a2) * n_dot_l * n_dot_l);
    float facets = 0.5 * a2 * n_dot_l * (sum2 * sum2) / max(spread * spread * masking, 1e-36);

    // Schlick's Fresnel term. Head on, a dielectric mirrors 4%, and a metal its own colour.
    float x = max(1.0 - v_dot_h, 0.0);
    float grazing = (x * x) * (x * x) * x;
    vec3 head_on = mix(vec3(0.04), s.diffuse, s.metallic);
    vec3 fresnel = head_on + (1.0 - head_on) * grazing;

    // Only light that enters a dielectric is scattered.
    float entering = 0.96 * (1.0 - s.metallic) * (1.0 - grazing);
    return Reflected(s.diffuse * (entering * n_dot_l), fresnel * facets);
}
