//! Technical illustration: from cool to warm in place of from dark to light, so that no shape is lost in shadow.
//! param color cool = [0, 0, 0.4]
//! param color warm = [0.4, 0.4, 0]
//! param float cool_mix = 0.2 in 0..1
//! param float warm_mix = 0.6 in 0..1
// A. Gooch et al., "A Non-Photorealistic Lighting Model for Automatic Technical Illustration", SIGGRAPH 1998.

// The cool tone does the work of ambient light.
vec3 base(Surface s, vec3 ambient) {
    return vec3(0.0);
}

Reflected shade(Surface s, vec3 to_light) {
    // The cosine is not clamped: the tone goes on changing all the way round the object.
    float n_dot_l = dot(s.normal, to_light);
    vec3 tone = mix(cool + cool_mix * s.diffuse, warm + warm_mix * s.diffuse, 0.5 + 0.5 * n_dot_l);

    // Phong's highlight.
    float r_dot_v = dot(reflect(-to_light, s.normal), s.to_eye);
    float highlight = n_dot_l > 0.0 && r_dot_v > 0.0 ? pow(min(r_dot_v, 1.0), s.shininess) : 0.0;

    return Reflected(tone, s.specular * highlight);
}
