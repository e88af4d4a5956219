//! glTF's meshes.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec2, Vec3, Vec4};

use super::Placed;
use super::accessor::{Accessor, Data};
use super::document::{Document, Primitive, Whole, invalid};
use crate::Result;
use crate::import::model::reading::Reading;
use crate::import::model::{POINTS_AND_LINES, UNUSABLE_POSITIONS, is_usable, origin_for};
use crate::scene::{Material, Mesh, normals, tangents};

const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

fn mode(primitive: &Primitive) -> u32 {
    primitive.mode.map_or(TRIANGLES, |mode| mode.0)
}

pub fn triangle_count(document: &Document, primitive: &Primitive) -> Result<usize> {
    let Some(&positions) = primitive.attributes.get("POSITION") else { return Ok(0) };
    let corners = primitive.indices.unwrap_or(positions).of(&document.accessors, "accessors")?.count.get();
    Ok(match mode(primitive) {
        TRIANGLES => corners / 3,
        STRIP | FAN => corners.saturating_sub(2),
        _ => 0,
    })
}

/// One entry for each primitive that has triangles. The last of `materials` is the default one.
pub fn read(data: &Data, index: Whole, materials: &[Material], reading: &mut Reading) -> Result<Vec<Placed>> {
    let mut parts = Vec::new();
    for primitive in &index.of(&data.document.meshes, "meshes")?.primitives {
        if mode(primitive) < TRIANGLES {
            reading.warn(POINTS_AND_LINES);
        } else if mode(primitive) > FAN {
            return Err(invalid(format!("meshes[{}] has the unknown mode {}", index.0, mode(primitive))));
        }
        if !primitive.targets.is_empty() {
            reading.warn("meshes with morph targets are shown in their rest pose");
        }
        if triangle_count(data.document, primitive)? == 0 {
            continue;
        }
        primitive.material.map(|index| index.of(&data.document.materials, "materials")).transpose()?;
        let material = primitive.material.map_or(materials.len() - 1, Whole::get);
        let (mesh, origin) = read_primitive(data, primitive, reading)?;
        if !mesh.triangles.is_empty() {
            let mesh = Arc::new(complete(mesh, &materials[material]));
            parts.push(Placed { mesh, material, transform: DAffine3::from_translation(origin) });
        }
    }
    Ok(parts)
}

/// Also returns what was subtracted from the positions.
fn read_primitive(data: &Data, primitive: &Primitive, reading: &mut Reading) -> Result<(Mesh, DVec3)> {
    let positions = data.accessor(primitive.attributes["POSITION"], &[3])?;
    let mut triangles = triangles(data, primitive, positions.count)?;
    let vertices = keep_used(&mut triangles, positions.count);
    let exact = || vertices.iter().map(|&vertex| DVec3::from(positions.get(vertex as usize)));
    if !exact().all(is_usable) {
        let usable: Vec<bool> = exact().map(is_usable).collect();
        triangles.retain(|triangle| triangle.iter().all(|&vertex| usable[vertex as usize]));
        reading.warn(UNUSABLE_POSITIONS);
    }
    let origin = origin_for(exact());
    let open = |name: &str, widths: &[usize]| {
        let Some(&index) = primitive.attributes.get(name) else { return Ok(None) };
        let accessor = data.accessor(index, widths)?;
        if accessor.count < positions.count {
            return Err(invalid(format!(
                "accessors[{}] has fewer elements for {name} than there are positions",
                index.0
            )));
        }
        Ok(Some(accessor))
    };
    // glTF's v runs down from the top of an image.
    let flip = |[u, v]: [f32; 2]| Vec2::new(u, 1.0 - v);
    let mesh = Mesh {
        positions: exact()
            .map(|exact| if is_usable(exact) { (exact - origin).as_vec3() } else { Vec3::ZERO })
            .collect(),
        normals: gather(open("NORMAL", &[3])?, &vertices, |normal| Vec3::from(normal).normalize_or_zero()),
        uvs: gather(open("TEXCOORD_0", &[2])?, &vertices, flip),
        second_uvs: gather(open("TEXCOORD_1", &[2])?, &vertices, flip),
        tangents: gather(open("TANGENT", &[4])?, &vertices, |[x, y, z, w]| {
            Vec3::new(x, y, z).normalize_or_zero().extend(w.signum())
        }),
        colors: gather(open("COLOR_0", &[3, 4])?.map(Accessor::normalized), &vertices, Vec4::from),
        triangles,
        ..Mesh::default()
    };
    Ok((mesh, origin))
}

fn triangles(data: &Data, primitive: &Primitive, vertex_count: usize) -> Result<Vec<[u32; 3]>> {
    let indices = primitive.indices.map(|index| data.accessor(index, &[1])).transpose()?;
    let vertex =
        |corner: usize| indices.as_ref().map_or(corner as u32, |indices| indices.get::<1>(corner)[0] as u32);
    let corners = |index: usize| match mode(primitive) {
        STRIP => [index, index + 1 + index % 2, index + 2 - index % 2],
        FAN => [index + 1, index + 2, 0],
        _ => [3 * index, 3 * index + 1, 3 * index + 2],
    };
    let triangles: Vec<_> =
        (0..triangle_count(data.document, primitive)?).map(|index| corners(index).map(vertex)).collect();
    match triangles.as_flattened().iter().find(|&&vertex| vertex as usize >= vertex_count) {
        Some(vertex) => {
            let accessor = primitive.indices.unwrap_or_default().0;
            Err(invalid(format!(
                "accessors[{accessor}] uses vertex {vertex}, but there are {vertex_count} vertices"
            )))
        }
        None => Ok(triangles),
    }
}

/// Renumbers the triangles' vertices without gaps, and returns their old numbers. Many primitives may
/// share one large list of vertices, and a whole copy for each would take quadratic memory.
fn keep_used(triangles: &mut [[u32; 3]], vertex_count: usize) -> Vec<u32> {
    let corners = triangles.as_flattened_mut();
    if corners.len() < vertex_count {
        let mut used = corners.to_vec();
        used.sort_unstable();
        used.dedup();
        corners.iter_mut().for_each(|corner| *corner = used.partition_point(|vertex| vertex < corner) as u32);
        return used;
    }
    let mut numbers = vec![None; vertex_count];
    corners.iter().for_each(|&corner| numbers[corner as usize] = Some(0));
    let used: Vec<u32> =
        (0..vertex_count as u32).filter(|&vertex| numbers[vertex as usize].is_some()).collect();
    (0..).zip(&used).for_each(|(number, &vertex)| numbers[vertex as usize] = Some(number));
    corners.iter_mut().for_each(|corner| *corner = numbers[*corner as usize].unwrap_or_default());
    used
}

fn gather<const N: usize, T>(
    accessor: Option<Accessor>,
    vertices: &[u32],
    make: impl Fn([f32; N]) -> T,
) -> Vec<T> {
    let Some(accessor) = accessor else { return Vec::new() };
    let finite = |value: f64| if value.is_finite() { value as f32 } else { 0.0 };
    vertices.iter().map(|&vertex| make(accessor.get(vertex as usize).map(finite))).collect()
}

/// Adds the normals and tangents that the file leaves to the reader.
fn complete(mut mesh: Mesh, material: &Material) -> Mesh {
    if !material.is_blended() && material.alpha_cutoff.is_none() {
        mesh.colors.iter_mut().for_each(|color| color.w = 1.0);
    }
    if mesh.normals.is_empty() {
        mesh.tangents.clear();
        mesh = normals::face(&mesh);
    } else if mesh.normals.contains(&Vec3::ZERO) {
        mend_normals(&mut mesh);
    }
    let has_tangents =
        !mesh.tangents.is_empty() && mesh.tangents.iter().all(|tangent| tangent.truncate() != Vec3::ZERO);
    match &material.maps.normal {
        _ if has_tangents => mesh,
        Some(map) => {
            let uvs = if map.second_uv && !mesh.second_uvs.is_empty() { &mesh.second_uvs } else { &mesh.uvs };
            tangents::generate_along(
                &mesh,
                &uvs.iter().map(|&uv| map.transform.transform_point2(uv)).collect::<Vec<_>>(),
            )
        }
        None => Mesh { tangents: Vec::new(), ..mesh },
    }
}

fn mend_normals(mesh: &mut Mesh) {
    for &triangle in &mesh.triangles {
        let face = normals::of_triangle(mesh.corners(triangle));
        for vertex in triangle {
            let normal = &mut mesh.normals[vertex as usize];
            *normal = normal.normalize_or(face);
        }
    }
    mesh.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or(Vec3::Y));
}
