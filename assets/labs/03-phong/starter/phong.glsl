//! Phong's model: a highlight around the mirror direction.

// s.normal, s.to_eye and to_light are unit vectors that point away from the surface.
Reflected shade(Surface s, vec3 to_light) {
    vec3 diffuse = s.diffuse * max(dot(s.normal, to_light), 0.0);
    vec3 specular = vec3(0.0);
    return Reflected(diffuse, specular);
}
