//! A rough metal, made of tiny mirrors.

const float PI = 3.14159265;

float unblocked(float cosine, float a2) {
    return 2.0 * cosine / (cosine + sqrt(a2 + (1.0 - a2) * cosine * cosine));
}

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = dot(s.normal, to_light);
    float n_dot_v = dot(s.normal, s.to_eye);
    if (n_dot_l <= 0.0 || n_dot_v <= 0.0) {
        return Reflected(vec3(0.0), vec3(0.0));
    }
    vec3 h = normalize(to_light + s.to_eye);
    float n_dot_h = dot(s.normal, h);
    float alpha = s.roughness * s.roughness;
    float a2 = alpha * alpha;
    float spread = n_dot_h * n_dot_h * (a2 - 1.0) + 1.0;
    float D = a2 / (PI * spread * spread);
    float G = unblocked(n_dot_l, a2) * unblocked(n_dot_v, a2);
    vec3 F = s.specular + (1.0 - s.specular) * pow(max(1.0 - dot(s.to_eye, h), 0.0), 5.0);
    vec3 brdf = D * G * F / (4.0 * n_dot_l * n_dot_v);
    return Reflected(vec3(0.0), PI * brdf * n_dot_l);
}
