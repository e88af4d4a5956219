//! The tables `[render]`, `[camera]` and `[fog]`.

use glam::Vec3;

use super::color::color;
use super::field::{Field, Range, Section, number};
use super::keys;
use super::tree::Value;
use crate::Result;
use crate::import::overrides::{check_size, parse_size};
use crate::scene::{Camera, Exposure, Fog, Gamma, Lens, Settings};

pub fn render(table: Section) -> Result<Settings> {
    let mut settings = Settings::default();
    let whole = |low, high| move |field: Field| Ok(field.whole(Range::new(low, high))? as u32);
    table.choose("gamma", &mut settings.gamma)?;
    table.update("size", &mut settings.size, size)?;
    table.update("time", &mut settings.time, |field| field.double(Range::ANY))?;
    table.choose("shading", &mut settings.shading)?;
    table.choose("path", &mut settings.path)?;
    table.choose("transport", &mut settings.transport)?;
    table.update("samples", &mut settings.samples, whole(1.0, 16_777_216.0))?;
    table.update("bounces", &mut settings.bounces, whole(0.0, 1024.0))?;
    table.update("patches", &mut settings.patches, whole(1.0, crate::scene::limits::MAX_PATCHES as f64))?;
    table.choose("fill", &mut settings.fill)?;
    table.choose("cull", &mut settings.cull)?;
    table.choose("viewer", &mut settings.viewer)?;
    table.update("ambient", &mut settings.ambient, color(settings.gamma))?;
    table.update("background", &mut settings.background, color(settings.gamma))?;
    table.update("exposure", &mut settings.exposure, exposure)?;
    table.choose("overflow", &mut settings.overflow)?;
    table.update("spectral", &mut settings.spectral, Field::bool)?;
    table.update("msaa", &mut settings.msaa, whole(1.0, 64.0))?;
    if !settings.msaa.is_power_of_two() {
        return Err(table
            .blame(["msaa"])
            .error("`msaa` must be a power of two", "use 1, or 4, which every device has"));
    }
    Ok(settings)
}

fn size(field: Field) -> Result<[u32; 2]> {
    let size = match &field.node.value {
        Value::Text(text) => parse_size(text),
        _ => {
            let [width, height] = field.exactly()?.map(|side| side.whole(Range::NOT_NEGATIVE));
            check_size([width? as u64, height? as u64])
        }
    };
    size.map_err(|error| field.adopt(error))
}

fn exposure(field: Field) -> Result<Exposure> {
    match field.node.value {
        _ if field.is_word("auto") => Ok(Exposure::Auto),
        Value::Text(_) => Err(field.expected("a number or \"auto\"", "1.5")),
        _ => field.number(Range::NOT_NEGATIVE).map(Exposure::Fixed),
    }
}

pub fn camera(field: Field) -> Result<Camera> {
    let (table, mut camera) = (field.section(keys::CAMERA)?, Camera::default());
    table.update("position", &mut camera.position, Field::point)?;
    table.update("target", &mut camera.target, Field::point)?;
    table.update("up", &mut camera.up, Field::direction)?;
    if let Some(fov) = table.read("fov", number(Range::new(0.001, 179.9)))? {
        camera.lens = Lens::Perspective { fov };
    }
    let mut depths = Range::POSITIVE;
    if let Some(height) = table.read("ortho_height", number(Range::POSITIVE))? {
        camera.lens = Lens::Orthographic { height };
        // Without perspective, nothing is divided by the depth.
        depths = Range::ANY;
    }
    table.update("near", &mut camera.near, number(depths))?;
    table.update(
        "far",
        &mut camera.far,
        number(if camera.near.is_some() { depths } else { Range::POSITIVE }),
    )?;
    if let (Some(near), Some(far)) = (camera.near, camera.far) {
        check_order(table, near, far)?;
    }
    if camera.position == Some(camera.target.unwrap_or(Vec3::ZERO)) {
        let help = "move `position`, or give another `target` (it is [0, 0, 0] if left out)";
        return Err(table.blame(["position", "target"]).error("the camera stands on its own target", help));
    }
    Ok(camera)
}

pub fn fog(field: Field, gamma: Gamma) -> Result<Fog> {
    let table = field.section(keys::FOG)?;
    let fog = Fog {
        color: color(gamma)(table.required("color", "0.5")?)?,
        near: table.required("near", "2")?.number(Range::ANY)?,
        far: table.required("far", "20")?.number(Range::ANY)?,
        near_factor: table.read("near_factor", number(Range::SHARE))?.unwrap_or(1.0),
        far_factor: table.read("far_factor", number(Range::SHARE))?.unwrap_or(0.0),
    };
    check_order(table, fog.near, fog.far)?;
    Ok(fog)
}

fn check_order(table: Section, near: f32, far: f32) -> Result<()> {
    if near < far {
        return Ok(());
    }
    let message = format!("`near` ({near}) must be less than `far` ({far})");
    Err(table.blame(["near", "far"]).error(message, "lower `near`, or raise `far`"))
}
