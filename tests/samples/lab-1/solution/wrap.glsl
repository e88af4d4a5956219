Reflected shade(Surface s, vec3 l) { return Reflected(s.diffuse * max(2.0 * dot(s.normal, l) + 1.0, 0.0) / 3.0, vec3(0)); }
