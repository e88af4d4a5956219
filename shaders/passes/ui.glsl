// What the window's two stages share. It matches `Constants` in src/viewer/painter.rs.

layout(push_constant) uniform Ui {
    vec2 size_in_points;
    // Multiplies the difference of two pictures, so that a small one can be seen.
    float gain;
} ui;
