//! Lambert's law with the exact normal of a torus that lies around the Y axis, at the origin.

const float RADIUS = 1.5;

Reflected shade(Surface s, vec3 to_light) {
    vec3 normal = s.normal;
    return Reflected(s.diffuse * max(dot(normal, to_light), 0.0), vec3(0.0));
}
