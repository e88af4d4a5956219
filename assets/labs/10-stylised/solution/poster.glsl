//! A poster look: flat bands of colour, and a rim of light along the outline.
//! param int bands = 3 in 1..8
//! param float rim_width = 0.4 in 0..1
//! param color rim_color = [0.5, 0.45, 0.3]

Reflected shade(Surface s, vec3 to_light) {
    float n_dot_l = max(dot(s.normal, to_light), 0.0);
    float level = ceil(n_dot_l * float(bands)) / float(bands);
    bool on_rim = n_dot_l > 0.0 && dot(s.normal, s.to_eye) < rim_width;
    return Reflected(s.diffuse * level, on_rim ? rim_color : vec3(0.0));
}
