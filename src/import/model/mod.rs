//! Model files: geometry with its own materials, lights and camera.

mod format;
mod gltf;
mod obj;
mod ply;
mod polygon;
mod reading;
mod soup;
mod stl;
#[cfg(test)]
mod tests;
mod texels;
mod words;

use std::path::Path;

use glam::DVec3;

use super::files::{CUT_SHORT, Files};
use crate::scene::limits::MAX_TRIANGLES;
use crate::scene::{Camera, Color, Light, Maps, Material, Part, VertexColor};
use crate::{Error, Result};
use format::Format;
use reading::Reading;

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// Their `material` is an index into `materials`.
    pub parts: Vec<Part>,
    pub materials: Vec<Material>,
    /// In the model's space, as the camera is.
    pub lights: Vec<Light>,
    pub camera: Option<Camera>,
    /// What was subtracted from every position. It is zero unless the model lies far from the origin.
    pub origin: DVec3,
    pub warnings: Vec<String>,
}

pub fn is_gltf(path: &Path) -> bool {
    Format::by_name(path) == Some(Format::Gltf)
}

/// `srgb` says whether the scene works in linear light, for which colours stored as bytes are decoded.
pub fn load(path: &Path, files: &mut Files, srgb: bool) -> Result<Model> {
    let mut reading = Reading::new(path, files, srgb);
    let model = read(&mut reading);
    reading.report_progress(1.0);
    let mut model = model.map_err(|error| error.in_file(path))?;
    if model.parts.is_empty() && model.lights.is_empty() {
        let reasons: String = reading.warnings().iter().map(|warning| format!("; {warning}")).collect();
        let error = Error::new(format!("the model has no triangles{reasons}")).in_file(path);
        return Err(error.with_help("export it as a mesh with faces; a point cloud must be meshed first"));
    }
    model.warnings =
        reading.warnings().iter().map(|warning| format!("{}: {warning}", path.display())).collect();
    Ok(model)
}

fn read(reading: &mut Reading) -> Result<Model> {
    let start = reading.files.read_start(reading.path, 4096)?;
    let size = reading.files.size(reading.path)?;
    match Format::of(reading.path, &start, size)? {
        Format::Gltf => gltf::read(reading),
        Format::Obj => obj::read(reading),
        Format::Ply => ply::read(reading),
        Format::Stl => stl::read(reading, &start, size),
    }
}

fn check_triangle_count(count: usize) -> Result<()> {
    if count <= MAX_TRIANGLES {
        return Ok(());
    }
    let millions = MAX_TRIANGLES / 1_000_000;
    let message = format!("the model has {count} triangles or more, and the limit is {millions} million");
    Err(Error::new(message).with_help("simplify it, for instance with Blender's Decimate modifier"))
}

/// An error for a file that holds less than it announces.
fn cut_short(message: impl Into<String>) -> Error {
    Error::new(message).with_help(CUT_SHORT)
}

/// Whether a position is a number, and small enough that differences of such fit an `f32`.
fn is_usable(position: DVec3) -> bool {
    position.abs().cmplt(DVec3::splat(1e37)).all()
}

const UNUSABLE_POSITIONS: &str = "triangles with a corner that is not a finite number are left out";
const POINTS_AND_LINES: &str = "points and lines are not drawn";

/// What to subtract from these points so that `f32`s can tell them apart: their middle if they lie hundreds
/// of times their own size away from the origin, as surveyed and CAD models do, and otherwise zero.
fn origin_for(points: impl Iterator<Item = DVec3>) -> DVec3 {
    let empty = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    let (low, high) =
        points.filter(|&p| is_usable(p)).fold(empty, |(low, high), p| (low.min(p), high.max(p)));
    let (middle, size) = ((low + high) / 2.0, (high - low).max_element());
    if size > 0.0 && middle.abs().max_element() > 256.0 * size { middle } else { DVec3::ZERO }
}

/// Makes a material show its diffuse colour as it is, under any light and any plugin.
fn make_unlit(material: &mut Material) {
    material.emission = std::mem::take(&mut material.diffuse);
    material.maps = Maps {
        emission: material.maps.diffuse.take(),
        opacity: material.maps.opacity.take(),
        ..Maps::default()
    };
    (material.ambient, material.specular) = (Color::BLACK, Color::BLACK);
    // A black metal is the one physically based surface that reflects next to nothing.
    (material.metallic, material.roughness) = (1.0, Some(1.0));
    material.vertex_color = Some(VertexColor::Emission);
}
