//! Lambert's diffuse term, and a highlight around the mirror direction.
//! front-lit
// B. T. Phong, "Illumination for Computer Generated Pictures", Communications of the ACM 18(6), 1975.

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);

    vec3 mirrored = 2.0 * n_dot_l * s.normal - to_light;
    float r_dot_v = dot(mirrored, s.to_eye);

    // GLSL leaves pow(0, 0) undefined; here it is 1.
    float highlight = r_dot_v > 0.0 ? pow(min(r_dot_v, 1.0), s.shininess) : float(s.shininess == 0.0);

    // A light behind the surface makes no highlight.
    return Reflected(s.diffuse * n_dot_l, s.specular * (n_dot_l > 0.0 ? highlight : 0.0));
}
