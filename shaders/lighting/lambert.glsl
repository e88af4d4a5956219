//! A matte surface: equally bright from every side.
//! front-lit
// J. H. Lambert, "Photometria", 1760.

Reflected shade(Surface s, vec3 to_light) {
    // A slanted beam spreads over more surface, so each part of it gets less.
    float n_dot_l = max(dot(s.normal, to_light), 0.0);
    return Reflected(s.diffuse * n_dot_l, vec3(0.0));
}
