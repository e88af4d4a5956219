//! Giving a mesh more vertices without changing its shape.

use std::collections::HashMap;

use glam::{Vec3, Vec4};

use super::Mesh;

/// Splits each triangle into four at the middles of its edges. The surface stays where it was, and a new
/// vertex has the attributes that a fragment there had, so only the coarser shading rates see a change.
pub fn subdivide(mesh: &Mesh) -> Mesh {
    let mut edges = Vec::new();
    let mut middles = HashMap::with_capacity(mesh.triangles.len() * 3 / 2);
    let mut middle = |from: u32, to: u32| {
        *middles.entry((from.min(to), from.max(to))).or_insert_with(|| {
            edges.push([from as usize, to as usize]);
            (mesh.positions.len() + edges.len() - 1) as u32
        })
    };
    let mut triangles = Vec::with_capacity(4 * mesh.triangles.len());
    for &[a, b, c] in &mesh.triangles {
        let (ab, bc, ca) = (middle(a, b), middle(b, c), middle(c, a));
        triangles.extend([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]);
    }
    with_middles(mesh, &edges, triangles)
}

/// The mesh with other triangles, and a new vertex in the middle of each of `edges`. An edge may end at the
/// middle of an earlier one.
pub fn with_middles(mesh: &Mesh, edges: &[[usize; 2]], triangles: Vec<[u32; 3]>) -> Mesh {
    Mesh {
        positions: extended(&mesh.positions, edges, |a, b| a / 2.0 + b / 2.0),
        normals: extended(&mesh.normals, edges, halfway),
        uvs: extended(&mesh.uvs, edges, |a, b| a.midpoint(b)),
        second_uvs: extended(&mesh.second_uvs, edges, |a, b| a.midpoint(b)),
        tangents: extended(&mesh.tangents, edges, |a, b| halfway(a.truncate(), b.truncate()).extend(a.w)),
        colors: extended(&mesh.colors, edges, Vec4::midpoint),
        triangles,
        ..Mesh::default()
    }
}

fn halfway(first: Vec3, second: Vec3) -> Vec3 {
    (first.normalize_or_zero() + second.normalize_or_zero()).normalize_or(first)
}

/// An attribute with one more value for each edge. One that the mesh lacks stays empty.
fn extended<T: Copy>(values: &[T], edges: &[[usize; 2]], between: impl Fn(T, T) -> T) -> Vec<T> {
    if values.is_empty() {
        return Vec::new();
    }
    let mut values = values.to_vec();
    values.reserve_exact(edges.len());
    edges.iter().for_each(|&[from, to]| values.push(between(values[from], values[to])));
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tetrahedron() -> Mesh {
        let positions =
            [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]].map(Vec3::from);
        Mesh {
            positions: positions.to_vec(),
            normals: positions.to_vec(),
            uvs: positions.map(Vec3::truncate).to_vec(),
            triangles: vec![[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]],
            ..Mesh::default()
        }
    }

    #[test]
    fn a_closed_mesh_stays_closed_and_keeps_its_volume() {
        let mesh = subdivide(&subdivide(&tetrahedron()));
        // Euler's formula: a closed surface of F triangles has F / 2 + 2 vertices.
        assert_eq!((mesh.triangles.len(), mesh.positions.len()), (64, 34));
        let corners = mesh.triangles.iter().map(|&triangle| mesh.corners(triangle));
        let volume: f32 = corners.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
        assert!((volume - 8.0 / 3.0).abs() < 1e-5, "{volume}");
    }

    #[test]
    fn new_vertices_have_the_attributes_of_their_place() {
        let mesh = subdivide(&tetrahedron());
        for vertex in 4..10 {
            assert!(mesh.normals[vertex].abs_diff_eq(mesh.positions[vertex].normalize(), 1e-6));
            assert_eq!(mesh.uvs[vertex], mesh.positions[vertex].truncate());
        }
        assert!(mesh.colors.is_empty() && mesh.tangents.is_empty());
    }
}
