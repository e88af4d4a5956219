//! A matte surface whose light wraps round its edge, with a highlight.
//! param float wrap = 0.25 in 0..1

// Each `param` line above becomes a variable here, a control in the viewer, and a key of a material's
// `params`. The types are float, int, bool and color.
//
// `shade` says how the surface answers one unit of light from one direction. The engine calls it for each
// light, at whichever shading rate is chosen, and applies the light's colour, attenuation and cone itself.
//
// Vectors are in world space, and directions have length 1. `s` holds:
//   vec3  position, normal, tangent, to_eye
//   vec2  uv
//   vec3  ambient, diffuse, specular
//   float shininess, roughness, metallic
Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = dot(s.normal, to_light);
    vec3 diffuse = s.diffuse * max((n_dot_l + wrap) / (1.0 + wrap), 0.0);

    // `pow` is undefined for 0 to the power 0, hence the small floor.
    float n_dot_h = max(dot(s.normal, normalize(to_light + s.to_eye)), 1e-6);
    vec3 specular = n_dot_l > 0.0 ? s.specular * pow(n_dot_h, s.shininess) : vec3(0);

    return Reflected(diffuse, specular);
}

// Optional: what the surface shows whatever the lights' directions. This is the default.
// vec3 base(Surface s, vec3 ambient) { return ambient * s.ambient; }
