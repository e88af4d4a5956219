//! The ambient term alone: light from everywhere, which shows no shape.
//! front-lit
// The constant term of B. T. Phong, "Illumination for Computer Generated Pictures", 1975.

// This is also what a plugin gets when it defines no `base`.
vec3 base(Surface s, vec3 ambient) {
    return ambient * s.ambient;
}

Reflected shade(Surface s, vec3 to_light) {
    return Reflected(vec3(0.0), vec3(0.0));
}
