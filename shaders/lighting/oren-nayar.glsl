//! A rough matte surface, like clay or the full moon: flatter than Lambert's. Roughness is σ, in radians.
//! front-lit
// M. Oren and S. K. Nayar, "Generalization of Lambert's Reflectance Model", SIGGRAPH 1994: the qualitative model.

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);
    float n_dot_v = dot(s.normal, s.to_eye);

    // σ is the standard deviation of the facets' angle. At 0 this is Lambert's model.
    float sigma2 = s.roughness * s.roughness;
    float a = 1.0 - 0.5 * sigma2 / (sigma2 + 0.33);
    float b = 0.45 * sigma2 / (sigma2 + 0.09);

    // The paper's cos(φl - φv) sin α tan β, with no angles: the dot product of the two directions'
    // parts along the surface, over the larger of their cosines.
    float along_surface = dot(to_light, s.to_eye) - n_dot_l * n_dot_v;
    float backscatter = max(along_surface, 0.0) / max(max(n_dot_l, abs(n_dot_v)), 1e-6);

    return Reflected(s.diffuse * (n_dot_l * (a + b * backscatter)), vec3(0.0));
}
