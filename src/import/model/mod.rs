//! Model files: geometry with its own materials, lights and camera.

use std::path::Path;

use glam::DVec3;

use super::files::Files;
use crate::scene::{Camera, Light, Material, Part};
use crate::{Error, Result};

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
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gltf") || end.eq_ignore_ascii_case("glb"))
}

/// `srgb` says whether the scene works in linear light.
pub fn load(path: &Path, files: &mut Files, _srgb: bool) -> Result<Model> {
    files.size(path)?;
    Err(Error::new("this is not a model in a known format").in_file(path))
}
