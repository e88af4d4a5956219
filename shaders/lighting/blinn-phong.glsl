//! Lambert's diffuse term, and a highlight around the half vector: OpenGL's model.
//! front-lit
// J. F. Blinn, "Models of Light Reflection for Computer Synthesized Pictures", SIGGRAPH 1977.

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);

    // The normal that a mirror would need. The sum is zero when the light is opposite the eye.
    vec3 sum = to_light + s.to_eye;
    float n_dot_h = dot(s.normal, sum) * inversesqrt(max(dot(sum, sum), 1e-20));

    // GLSL leaves pow(0, 0) undefined; here it is 1.
    float highlight = n_dot_h > 0.0 ? pow(min(n_dot_h, 1.0), s.shininess) : float(s.shininess == 0.0);

    // A light behind the surface makes no highlight.
    return Reflected(s.diffuse * n_dot_l, s.specular * (n_dot_l > 0.0 ? highlight : 0.0));
}
