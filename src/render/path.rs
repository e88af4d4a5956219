//! Choosing the path, and how much work one shaded point may do on it.

use super::blocks::ROUNDS;
use super::draws::Draw;
use super::lights::{Allowance, Finder, LightSet};
use super::output::{Goal, Output};
use super::pipelines::{GBUFFER_FORMAT, GBUFFER_TARGETS};
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::scene::{Fill, LightPath, Named, Scene, Shading};

/// With no more lights than this, trying them all costs less than finding the few that matter.
const FEW_LIGHTS: usize = 8;
/// An 8K picture just fits.
const MAX_GBUFFER_PIXELS: usize = 1 << 25;

#[derive(Clone, Debug)]
pub struct Route {
    /// Never `Auto`.
    pub path: LightPath,
    pub finder: Finder,
    pub allowance: Allowance,
    /// Whether a cluster's list leaves out the lights that are behind all its pixels.
    pub skips_lights_behind: bool,
    /// Why a deferred frame defers nothing.
    pub note: Option<String>,
    has_gbuffer: bool,
}

impl Route {
    /// Whether a draw goes into the G-buffer: to be lit from there, or to show the culling where its points are.
    pub fn stores(&self, scene: &Scene, draw: &Draw<'_>) -> bool {
        self.has_gbuffer && is_opaque_per_fragment(scene, draw)
    }
}

fn is_opaque_per_fragment(scene: &Scene, draw: &Draw<'_>) -> bool {
    draw.rate == Shading::Fragment && !scene.materials[draw.material].is_blended()
}

/// `on_cpu` says whether the CPU is the better place to cull lights.
pub fn choose(
    gpu: &Gpu,
    scene: &Scene,
    draws: &[Draw<'_>],
    lights: &LightSet,
    output: &Output,
    on_cpu: bool,
) -> Result<Route> {
    let settings = &scene.settings;
    if settings.path == LightPath::Deferred && settings.shading != Shading::Fragment {
        let rate = settings.shading.name();
        return Err(Error::new(format!("the deferred path lights each pixel, so it is per fragment by nature and cannot do `{rate}` shading"))
            .with_help("use `--shading fragment`, or `--path clustered`, which works at every rate"));
    }
    // A frame that counts lights takes one sample, but must go the way that the picture does.
    let obstacle = if settings.msaa > 1 {
        Some("a G-buffer holds one sample a pixel, and MSAA takes several")
    } else if settings.fill != Fill::Solid {
        Some("lines are not deferred")
    } else if settings.size[0] as usize * settings.size[1] as usize > MAX_GBUFFER_PIXELS {
        Some("a G-buffer of this size would take gigabytes")
    } else if (gpu.limits().max_color_attachments as usize) < GBUFFER_TARGETS {
        Some("this device cannot write a whole G-buffer")
    } else {
        None
    };
    let can_defer = obstacle.is_none() && draws.iter().any(|draw| is_opaque_per_fragment(scene, draw));
    let path = match settings.path {
        LightPath::Auto if lights.count() <= FEW_LIGHTS => LightPath::Forward,
        LightPath::Auto if can_defer && !lights.classes.is_empty() => LightPath::Deferred,
        LightPath::Auto if lights.classes.is_empty() => LightPath::Forward,
        LightPath::Auto => LightPath::Clustered,
        asked => asked,
    };

    // The CPU makes lists for the shaded points, so all of them must be known beforehand.
    let can_read_pixels = can_defer && gpu.can_map_target(GBUFFER_FORMAT, settings.size);
    let is_known = |draw: &Draw<'_>| {
        draw.rate != Shading::Fragment || (can_read_pixels && is_opaque_per_fragment(scene, draw))
    };
    let finder = if path == LightPath::Forward || lights.classes.is_empty() {
        Finder::TryAll
    } else if on_cpu && draws.iter().all(is_known) {
        Finder::CpuLists
    } else {
        Finder::DenseGrids
    };
    let mut allowance = Allowance::new(gpu.info(), shaded_points(scene, draws), output.goal == Goal::Window);
    if settings.spectral {
        // Each round runs the light loop again.
        allowance.lights_per_point /= ROUNDS;
    }
    allowance.check(lights.uniforms.len() + lights.unculled_count(finder), path == LightPath::Forward)?;
    // A light's ambient colour reaches a surface from any side.
    let is_front_lit = |draw: &Draw<'_>| scene.lighting_of(&scene.materials[draw.material]).is_front_lit;
    let skips_lights_behind = finder == Finder::CpuLists
        && can_defer
        && !lights.stores_ambient
        && !output.counts_lights_in_range()
        && draws.iter().filter(|draw| draw.rate == Shading::Fragment).all(is_front_lit);
    let note = obstacle.filter(|_| path == LightPath::Deferred);
    Ok(Route {
        path,
        finder,
        allowance,
        skips_lights_behind,
        note: note.map(|why| format!("every surface was drawn forward, with clustered lights: {why}")),
        has_gbuffer: can_defer && (path == LightPath::Deferred || finder == Finder::CpuLists),
    })
}

/// A bound on how many points run the light loop, overdraw aside.
fn shaded_points(scene: &Scene, draws: &[Draw<'_>]) -> usize {
    let [width, height] = scene.settings.size.map(|side| side as usize);
    let pixels = if draws.iter().any(|draw| draw.rate == Shading::Fragment) { width * height } else { 0 };
    let vertices = draws.iter().map(|draw| match draw.rate {
        Shading::Fragment => 0,
        Shading::Flat => draw.part.mesh.triangles.len(),
        Shading::Vertex | Shading::FlatVertex => draw.part.mesh.positions.len(),
    });
    pixels + vertices.sum::<usize>()
}
