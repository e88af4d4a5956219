//! Gives a vertex one copy for each value that the corners around it want.

use super::Mesh;

/// Only a vertex's newest copies are searched for a match. A spare copy does no harm, while a full search
/// would take quadratic time at the hub of a large fan.
const COPIES_SEARCHED: usize = 8;
const NONE: u32 = u32::MAX;

pub struct Splitter<T> {
    newest_copy: Vec<u32>,
    older_copy: Vec<u32>,
    sources: Vec<u32>,
    values: Vec<T>,
}

impl<T: PartialEq> Splitter<T> {
    pub fn new(vertex_count: usize) -> Self {
        let newest_copy = vec![NONE; vertex_count];
        Self { newest_copy, older_copy: Vec::new(), sources: Vec::new(), values: Vec::new() }
    }

    /// The index of the copy of `vertex` that has `value`.
    pub fn copy(&mut self, vertex: u32, value: T) -> u32 {
        let newest = &mut self.newest_copy[vertex as usize];
        let mut copy = *newest;
        for _ in 0..COPIES_SEARCHED {
            match self.values.get(copy as usize) {
                Some(held) if *held == value => return copy,
                Some(_) => copy = self.older_copy[copy as usize],
                None => break,
            }
        }
        self.older_copy.push(std::mem::replace(newest, self.values.len() as u32));
        self.sources.push(vertex);
        self.values.push(value);
        *newest
    }

    /// The source vertex and the value of each copy. The splitter is then ready for another mesh.
    pub fn finish(&mut self) -> (Vec<u32>, Vec<T>) {
        for &source in &self.sources {
            self.newest_copy[source as usize] = NONE;
        }
        self.older_copy = Vec::new();
        (std::mem::take(&mut self.sources), std::mem::take(&mut self.values))
    }
}

/// The entries of `attribute` at `sources`, or none if the attribute is absent.
pub fn pick<T: Copy>(attribute: &[T], sources: &[u32]) -> Vec<T> {
    sources.iter().filter_map(|&source| attribute.get(source as usize).copied()).collect()
}

/// A copy of `mesh` in which each vertex has one value of `value_at(triangle, corner)`, and those values.
pub fn by_corner<T: PartialEq>(mesh: &Mesh, value_at: impl Fn(usize, usize) -> T) -> (Mesh, Vec<T>) {
    let mut splitter = Splitter::new(mesh.positions.len());
    let triangles = mesh.triangles.iter().enumerate();
    let triangles = triangles
        .map(|(index, triangle)| {
            [0, 1, 2].map(|corner| splitter.copy(triangle[corner], value_at(index, corner)))
        })
        .collect();
    let (sources, values) = splitter.finish();
    let split = Mesh {
        positions: pick(&mesh.positions, &sources),
        normals: pick(&mesh.normals, &sources),
        uvs: pick(&mesh.uvs, &sources),
        second_uvs: pick(&mesh.second_uvs, &sources),
        tangents: pick(&mesh.tangents, &sources),
        colors: pick(&mesh.colors, &sources),
        triangles,
        ..Mesh::default()
    };
    (split, values)
}
