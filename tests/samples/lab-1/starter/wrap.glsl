Reflected shade(Surface s, vec3 l) { return Reflected(s.diffuse, vec3(0)); }
