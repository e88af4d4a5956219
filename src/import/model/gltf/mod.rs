//! glTF 2.0, as JSON and as GLB.
//!
//! We deserialise it ourselves. The `gltf` crate's nodes are several times the size of ours, which counts
//! when a million of them place lights; it holds transforms in 32 bits; and it panics on some damaged files.

mod accessor;
mod container;
mod document;
mod lights;
mod material;
mod mesh;
mod nodes;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::{Affine3A, BVec3, DAffine3, DVec3};

use super::reading::{Reading, quoted};
use super::{Model, check_triangle_count, is_usable, origin_for};
use crate::scene::{Material, Mesh, Part};
use crate::{Error, Result};
use accessor::Data;
use document::{Document, Whole, invalid};
use nodes::Placement;

const SUPPORTED: [&str; 10] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
];

/// Each takes a draw call, and a small file can ask for any number.
const MAX_PARTS: usize = 4_194_304;

pub fn read(reading: &mut Reading) -> Result<Model> {
    let (document, embedded) = container::open(reading)?;
    check_extensions(&document, reading)?;
    reading.report_progress(0.4);
    let contents = nodes::survey(&document, reading)?;
    check_size(&document, &contents.meshes)?;
    let data = Data::load(&document, embedded, reading)?;
    let materials = material::read_all(&data, reading)?;
    reading.report_progress(0.7);
    let placed = place_meshes(&data, &contents.meshes, &materials, reading)?;
    let origin = origin_for(placed.iter().flat_map(Placed::box_corners));
    let parts: Vec<Part> = placed.into_iter().map(|placed| placed.into_part(origin)).collect();
    let camera =
        contents.camera.map(|(index, transform)| nodes::camera(&document, index, transform, origin, &parts));
    let lights = lights::read_all(&document, contents.light_count, origin)?;
    let mut model =
        Model { parts, materials, lights, camera: camera.transpose()?, origin, ..Model::default() };
    // The last material stands in for primitives that name none.
    if model.parts.iter().all(|part| part.material < document.materials.len()) {
        model.materials.pop();
    }
    Ok(model)
}

fn check_extensions(document: &Document, reading: &mut Reading) -> Result<()> {
    let is_unsupported = |name: &&String| !SUPPORTED.contains(&name.as_str());
    // Without an extension to materials or textures the shape is still right, which is worth showing.
    let only_affects_looks = |name: &str| name.contains("_materials_") || name.contains("_texture_");
    if let Some(name) =
        document.extensions_required.iter().filter(is_unsupported).find(|name| !only_affects_looks(name))
    {
        let help = if name.contains("draco") || name.contains("meshopt") {
            "export it without compression, or unpack it with `npx @gltf-transform/cli copy IN.glb OUT.glb`"
        } else {
            "export it without that extension"
        };
        return Err(Error::new(format!(
            "the model needs the extension {}, which is not supported",
            quoted(name)
        ))
        .with_help(help));
    }
    for name in document.extensions_used.iter().chain(&document.extensions_required).filter(is_unsupported) {
        reading.warn(format!("the extension {} is not supported, and is ignored", quoted(name)));
    }
    if !document.animations.is_empty() {
        reading.warn("animations are not played");
    }
    Ok(())
}

/// Counts every instance from the JSON alone, before any buffer is read.
fn check_size(document: &Document, placements: &[Placement]) -> Result<()> {
    let count = |mesh: &document::Mesh| {
        mesh.primitives.iter().map(|primitive| mesh::triangle_count(document, primitive)).sum()
    };
    let triangles_of: Vec<Result<usize>> = document.meshes.iter().map(count).collect();
    let (mut triangles, mut parts) = (0_usize, 0_usize);
    for placement in placements {
        let instances = placement.instance_count(document)?;
        triangles = triangles
            .saturating_add(instances.saturating_mul(placement.mesh.of(&triangles_of, "meshes")?.clone()?));
        parts = parts.saturating_add(
            instances.saturating_mul(document.meshes[placement.mesh.get()].primitives.len().max(1)),
        );
    }
    check_triangle_count(triangles)?;
    if parts > MAX_PARTS {
        let error =
            Error::new(format!("the model has {parts} instances of meshes, and the limit is {MAX_PARTS}"));
        return Err(error.with_help("join small meshes into larger ones"));
    }
    Ok(())
}

/// A part whose place is still in 64 bits.
#[derive(Clone)]
struct Placed {
    mesh: Arc<Mesh>,
    material: usize,
    transform: DAffine3,
}

impl Placed {
    fn box_corners(&self) -> [DVec3; 8] {
        self.mesh.bounds().corners().map(|corner| self.transform.transform_point3(corner.as_dvec3()))
    }

    fn into_part(self, origin: DVec3) -> Part {
        let moved = DAffine3::from_translation(-origin) * self.transform;
        let object_from_mesh = Affine3A::from_cols_array(&moved.to_cols_array().map(|entry| entry as f32));
        Part { mesh: self.mesh, material: self.material, object_from_mesh }
    }
}

fn place_meshes(
    data: &Data,
    placements: &[Placement],
    materials: &[Material],
    reading: &mut Reading,
) -> Result<Vec<Placed>> {
    let mut built: HashMap<Whole, Vec<Placed>> = HashMap::new();
    let mut placed = Vec::new();
    for (done, placement) in placements.iter().enumerate() {
        if let Entry::Vacant(entry) = built.entry(placement.mesh) {
            entry.insert(mesh::read(data, placement.mesh, materials, reading)?);
            reading.report_progress(0.7 + 0.25 * done as f32 / placements.len() as f32);
        }
        for transform in placement.instances(data)? {
            // Scaling to nothing is how exporters hide a node.
            let axes = [transform.x_axis, transform.y_axis, transform.z_axis];
            if BVec3::from(axes.map(|axis| axis == DVec3::ZERO)).all() {
                continue;
            }
            for primitive in &built[&placement.mesh] {
                let part = Placed { transform: transform * primitive.transform, ..primitive.clone() };
                if !part
                    .box_corners()
                    .into_iter()
                    .chain(axes)
                    .chain([part.transform.translation])
                    .all(is_usable)
                {
                    return Err(invalid(format!(
                        "a node puts meshes[{}] beyond the range of numbers",
                        placement.mesh.0
                    )));
                }
                placed.push(part);
            }
        }
    }
    Ok(placed)
}
