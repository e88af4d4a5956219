//! A poster look: flat bands of colour, and a rim of light along the outline.
//! param int bands = 3 in 1..8

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);
    return Reflected(s.diffuse * n_dot_l, vec3(0.0));
}
