// Finding what a ray hits, in a tree of boxes (a bounding volume hierarchy).
//
// The walk needs no stack. For each of the eight octants that a direction can lie in, a box says which of its
// children is nearer and where to go on once it is done with. src/render/trace/tree.rs lays the records out.

layout(set = 1, binding = 0) uniform usamplerBuffer tree;

const int ROWS_PER_RECORD = 4;
const uint IS_TRIANGLE = 0x80000000u; // marks a link
const uint END = 0xffffffffu;

// A triangle's flags.
const uint ENDS_LEAF = 1;
const uint FRONT_IS_CULLED = 2;
const uint BACK_IS_CULLED = 4;
const uint IS_SEE_THROUGH = 8;
const uint HAS_COLORS = 16;

struct Hit {
    int record; // of the triangle, or -1 for none
    float distance;
    vec3 weights; // of its corners
    bool is_front;
    bool is_see_through;
};

// Twice the signed area between the origin and an edge. Two triangles that share the edge get exactly opposite
// numbers, so no ray slips between them.
float edge_area(vec3 from, vec3 to) {
    precise float area = from.x * to.y - from.y * to.x;
    return area;
}

// The nearest triangle within `limit`. Only a camera's ray skips culled faces. A shadow ray stops at any opaque
// triangle, nearest or not. With a limit of 0 it does no work.
Hit find_hit(vec3 origin, vec3 direction, float limit, bool culls, bool is_shadow) {
    mat3 axes = frame_around(direction);
    bvec3 falls = lessThan(direction, vec3(0));
    vec3 per_unit = mix(vec3(1), vec3(-1), falls) / max(abs(direction), 1e-20);
    uint octant = uint(falls.x) + 2 * uint(falls.y) + 4 * uint(falls.z);

    Hit hit = Hit(-1, limit, vec3(0), false, false);
    if (!(limit > 0.0)) {
        return hit;
    }
    uint at = 0;
    uint after = END; // where to go once the box entered last is done with
    do {
        turns++;
        bool is_triangle = at >= IS_TRIANGLE;
        int record = int(at & ~IS_TRIANGLE);
        uvec4 first = texelFetch(tree, ROWS_PER_RECORD * record);
        uvec4 second = texelFetch(tree, ROWS_PER_RECORD * record + 1);
        uvec4 third = texelFetch(tree, ROWS_PER_RECORD * record + (falls.z && !is_triangle ? 3 : 2));
        vec3 a = uintBitsToFloat(first.xyz) - origin;
        vec3 b = uintBitsToFloat(second.xyz) - origin;

        if (is_triangle) {
            // In the ray's own frame, the ray is the Z axis.
            precise vec3 p = a * axes, q = b * axes, r = (uintBitsToFloat(third.xyz) - origin) * axes;
            vec3 areas = vec3(edge_area(q, r), edge_area(r, p), edge_area(p, q));
            float whole = areas.x + areas.y + areas.z;
            vec3 weights = areas / whole;
            float distance = dot(weights, vec3(p.z, q.z, r.z));
            bool is_culled = culls && has(first.w, whole < 0.0 ? FRONT_IS_CULLED : BACK_IS_CULLED);
            bool is_hit = whole != 0.0 && largest(-weights) <= 0.0 && distance > 0.0 && distance < hit.distance;
            at = has(first.w, ENDS_LEAF) ? after : at + 1;
            if (is_hit && !is_culled) {
                hit = Hit(record, distance, weights, whole < 0.0, HAS_SEE_THROUGH && has(first.w, IS_SEE_THROUGH));
                at = is_shadow && !hit.is_see_through ? END : at;
            }
        } else {
            float enters = max(largest(min(a * per_unit, b * per_unit)), 0.0);
            float leaves = min(-largest(-max(a * per_unit, b * per_unit)), hit.distance);
            uvec2 links = falls.y ? third.zw : third.xy;
            after = falls.x ? links.y : links.x;
            at = enters <= 1.000001 * leaves ? first.w + (second.w >> octant & 1u) : after;
        }
    } while (at != END);
    return hit;
}
