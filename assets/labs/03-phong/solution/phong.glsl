//! Phong's model: a highlight around the mirror direction.

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);
    vec3 r = reflect(-to_light, s.normal);
    float cosine = dot(r, s.to_eye);
    float highlight = cosine > 0.0 ? pow(cosine, s.shininess) : float(s.shininess == 0.0);
    vec3 specular = n_dot_l > 0.0 ? s.specular * highlight : vec3(0.0);
    return Reflected(s.diffuse * n_dot_l, specular);
}
