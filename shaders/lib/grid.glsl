// A grid of cubic cells in world space. Each cell lists the lights that may reach a point in it.

struct Grid {
    vec3 origin;
    float cells_per_unit;
    ivec3 size; // in cells; multiples of 4
    int first; // its first cell, or its first brick if it is sparse
};

int index_in(ivec3 size, ivec3 at) {
    return at.x + size.x * (at.y + size.y * at.z);
}
