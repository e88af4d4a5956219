//! Ambient light and Lambert's cosine law.

vec3 base(Surface s, vec3 ambient) {
    return ambient * s.ambient;
}

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);
    return Reflected(s.diffuse * n_dot_l, vec3(0.0));
}
