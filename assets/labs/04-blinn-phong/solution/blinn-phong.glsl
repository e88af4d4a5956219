//! Blinn's model: a highlight around the half vector.

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);
    vec3 h = normalize(to_light + s.to_eye);
    float cosine = dot(s.normal, h);
    float highlight = cosine > 0.0 ? pow(cosine, s.shininess) : float(s.shininess == 0.0);
    vec3 specular = n_dot_l > 0.0 ? s.specular * highlight : vec3(0.0);
    return Reflected(s.diffuse * n_dot_l, specular);
}
