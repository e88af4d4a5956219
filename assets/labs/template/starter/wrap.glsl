//! Wrapped diffuse light.

Reflected shade(Surface s, vec3 to_light) {
    return Reflected(s.diffuse * max(dot(s.normal, to_light), 0.0), vec3(0.0));
}
