//! Ambient light and Lambert's cosine law.

// Runs once for each point. `ambient` is the colour of the ambient light.
vec3 base(Surface s, vec3 ambient) {
    return vec3(0.0);
}

// Runs once for each light. s.normal and to_light are unit vectors.
Reflected shade(Surface s, vec3 to_light) {
    vec3 diffuse = s.diffuse;
    return Reflected(diffuse, vec3(0.0));
}
