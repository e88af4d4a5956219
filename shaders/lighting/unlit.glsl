//! The diffuse colour, whatever the lights.
//! front-lit
// The model of glTF's KHR_materials_unlit extension, Khronos Group.

vec3 base(Surface s, vec3 ambient) {
    return s.diffuse;
}

Reflected shade(Surface s, vec3 to_light) {
    return Reflected(vec3(0.0), vec3(0.0));
}
