// What changes with each draw. It is small enough for push constants.

layout(push_constant) uniform Draw {
    mat3x4 world_from_mesh; // three rows
    mat3x4 normal_from_mesh; // three rows
    float front_sign; // -1 reverses the normal of front faces, and of every lit vertex
    float back_sign;
    float handedness; // -1 under a mirroring transform
    uint material;
    uint item; // for passes that draw a thing several times: which time this is
} draw;
