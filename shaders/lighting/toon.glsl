//! Cel shading: the diffuse term in flat bands, and a highlight with a hard edge.
//! front-lit
//! param int bands = 4 in 1..16
// After A. Lake et al., "Stylized Rendering Techniques for Scalable Real-Time 3D Animation", NPAR 2000.

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = clamp(dot(s.normal, to_light), 0.0, 1.0);
    float steps = float(max(bands, 1));
    float banded = ceil(n_dot_l * steps) / steps;

    // The highlight is solid wherever Blinn's would be over half its peak.
    vec3 sum = to_light + s.to_eye;
    float n_dot_h = dot(s.normal, sum) * inversesqrt(max(dot(sum, sum), 1e-20));
    bool in_highlight = n_dot_l > 0.0 && pow(max(n_dot_h, 1e-6), s.shininess) > 0.5;

    return Reflected(s.diffuse * banded, s.specular * float(in_highlight));
}
