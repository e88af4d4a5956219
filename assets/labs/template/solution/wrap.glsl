//! Wrapped diffuse light.

Reflected shade(Surface s, vec3 to_light) {
    float wrapped = (dot(s.normal, to_light) + 0.5) / 1.5;
    return Reflected(s.diffuse * max(wrapped, 0.0), vec3(0.0));
}
