//! A rough metal, made of tiny mirrors.

const float PI = 3.14159265;

// This starts as Blinn's highlight, which can reflect more light than it gets.
Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = dot(s.normal, to_light);
    float n_dot_v = dot(s.normal, s.to_eye);
    if (n_dot_l <= 0.0 || n_dot_v <= 0.0) {
        return Reflected(vec3(0.0), vec3(0.0));
    }
    vec3 h = normalize(to_light + s.to_eye);
    float n_dot_h = dot(s.normal, h);
    return Reflected(vec3(0.0), s.specular * pow(n_dot_h, 2.0 / s.roughness));
}
