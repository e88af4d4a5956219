//! The scene file that stands for a model opened directly. The viewer can save it like any other.

use std::path::Path;

use glam::{DVec3, Vec3};

use super::cache::LoadedModel;
use crate::scene::{Camera, Lens};
use crate::{Error, Result};

/// A photographer's three lights. They ride on the camera, so every side of the model is lit as it turns.
/// Fill and rim are faint, because some plugins, such as Gooch's, answer a light from any direction.
const LIGHT_RIG: &str = r#"
[[lights]]
name = "key"
type = "directional"
parent = "camera"
direction = [0.5, -0.6, -0.7]
color = [1, 0.97, 0.92]
intensity = 0.85

[[lights]]
name = "fill"
type = "directional"
parent = "camera"
direction = [-0.7, 0.15, -0.6]
color = [0.85, 0.92, 1]
intensity = 0.2

[[lights]]
name = "rim"
type = "directional"
parent = "camera"
direction = [-0.5, -0.5, 0.7]
intensity = 0.2
"#;

pub fn text(path: &Path, loaded: &LoadedModel, is_gltf: bool) -> Result<String> {
    let Some(file) = path.file_name().and_then(|name| name.to_str()) else {
        return Err(Error::new("the file's name is not valid Unicode").in_file(path).with_help("rename it"));
    };
    let mut text = "version = 1\n".to_owned();
    if is_gltf {
        text += "\n[render]\nlighting = \"ggx\"\ngamma = \"srgb\"\n";
        text += if loaded.lights.is_empty() { "" } else { "ambient = 0\n" };
    }
    text += &loaded.model.camera.as_ref().map(camera).unwrap_or_default();
    text += &format!("\n[[objects]]\nfile = {}\n", toml_edit::Value::from(file));
    text += if loaded.model.origin == DVec3::ZERO { "" } else { "recenter = true\n" };
    text += if loaded.lights.is_empty() { LIGHT_RIG } else { "" };
    Ok(text)
}

fn camera(camera: &Camera) -> String {
    let vector = |vector: Vec3| format!("{:?}", vector.to_array());
    let number = |number: f32| format!("{number:?}");
    let lens = match camera.lens {
        Lens::Perspective { fov } => ("fov", Some(number(fov.clamp(0.01, 179.0)))),
        Lens::Orthographic { height } => ("ortho_height", Some(number(height))),
    };
    let keys = [
        ("position", camera.position.map(vector)),
        ("target", camera.target.map(vector)),
        ("up", Some(vector(camera.up))),
        lens,
        ("near", camera.near.map(number)),
        ("far", camera.far.filter(|&far| far < 1e18).map(number)),
    ];
    let lines = keys.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?)));
    "\n[camera]\n".to_owned() + &lines.collect::<String>()
}
