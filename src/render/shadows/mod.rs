//! Shadow maps: each light that casts shadows draws the scene's depth into tiles of one image, the atlas.
//!
//! `shaders/lib/shadows.glsl` reads them in the light loop, so they serve every rate and path.

mod fit;

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk::{CompareOp, Format, ImageUsageFlags as Usage};
use glam::Vec3;

use super::blocks::{self, MAX_SHADOW_LIGHTS};
use super::draws::Draw;
use super::features::Features;
use super::meshes::StreamSet;
use super::pipelines::{Inputs, Pipelines, Program};
use super::plan::Plan;
use super::raster::Raster;
use crate::error::Result;
use crate::gpu::{
    Access, Attachment, DepthTest, Gpu, GraphicsDesc, Image, ImageDesc, Load, Pipeline, Recorder, Resource,
    Sampler,
};
use crate::scene::{Cull, Scene, ShapeKind, Transport};
use fit::Aim;

/// Every device can draw into an image this large.
const ATLAS_SIDE: u32 = 4096;
const SHADOW: Program = Program {
    vertex: "shadow.vert",
    fragment: "shadow.frag",
    lights_vertices: false,
    inputs: Inputs::Material,
};
/// The filter reads up to a texel and a half away along both axes. A surface is pushed back by as much as
/// its depth can change over that, so that it never shadows itself.
const BIASED: DepthTest = DepthTest { compare: CompareOp::GREATER, write: true, slope_bias: -2 };

/// The maps of one frame. It is empty when nothing casts a shadow.
#[derive(Default)]
pub struct Shadows {
    /// Each with its first tile.
    aims: Vec<(Aim, u32)>,
    /// Places in the plan's draws, with their pipelines.
    casters: Vec<(usize, Arc<Pipeline>)>,
    tile_side: u32,
    columns: u32,
    rows: u32,
    pub note: Option<String>,
}

impl Shadows {
    pub fn new(pipelines: &Pipelines, plan: &Plan<'_>) -> Result<Self> {
        let Plan { scene, lights, pose, .. } = plan;
        if lights.shadowed.is_empty() || plan.draws.is_empty() || scene.settings.transport != Transport::Local
        {
            return Ok(Self::default());
        }
        let casters = casters(pipelines, plan)?;
        let subject = subject(scene, casters.iter().map(|&(draw, _)| &plan.draws[draw].0).collect());
        let mut tiles = 0;
        let aim = |light| {
            let aim = Aim::new(&light, &subject, pose.bounds);
            tiles += aim.tile_count();
            (aim, tiles - aim.tile_count())
        };
        let aims = lights.placed_uniforms(pose).filter(|light| light.shadow != 0).map(aim).collect();
        let columns = f64::from(tiles).sqrt().ceil() as u32;
        let tile_side = (ATLAS_SIDE / columns).min(if tiles <= 4 { 2048 } else { 1024 });
        let note = (lights.shadows_wanted > MAX_SHADOW_LIGHTS).then(|| {
            let wanted = lights.shadows_wanted;
            format!("{wanted} lights have `shadows = true`, past the limit of {MAX_SHADOW_LIGHTS}: only the first {MAX_SHADOW_LIGHTS} cast shadows")
        });
        Ok(Self { aims, casters, tile_side, columns, rows: tiles.div_ceil(columns), note })
    }

    pub fn added_to(&self, mut frame: blocks::Frame) -> blocks::Frame {
        (frame.shadow_tile_side, frame.shadow_columns) = (self.tile_side, self.columns.max(1));
        for (block, (aim, first_tile)) in frame.shadow_maps.iter_mut().zip(&self.aims) {
            *block = aim.block(*first_tile, self.tile_side);
        }
        frame
    }
}

fn casters(pipelines: &Pipelines, plan: &Plan<'_>) -> Result<Vec<(usize, Arc<Pipeline>)>> {
    let (mut casters, mut known) = (Vec::new(), HashMap::new());
    for (index, (draw, _)) in plan.draws.iter().enumerate() {
        // A surface casts from both sides, so the draw of its back is needed only where it has no other.
        if draw.normal_signs[0] < 0.0 && plan.scene.settings.cull != Cull::Front {
            continue;
        }
        let (material, mesh) = (&plan.scene.materials[draw.material], &draw.part.mesh);
        let has_holes = material.alpha_cutoff.is_some() || material.is_blended();
        let plain = Features::default();
        let features = if has_holes { plain.with_surface(material, mesh, false) } else { plain };
        let streams = StreamSet::of(mesh, draw.arrangement());
        let pipeline = known.entry((features, streams)).or_insert_with(|| {
            let desc =
                GraphicsDesc { streams: streams.describe(6), depth: Some(BIASED), ..GraphicsDesc::default() };
            pipelines.graphics(SHADOW, None, features, desc)
        });
        casters.push((index, pipeline.clone()?));
    }
    Ok(casters)
}

/// Points around all that a map must cover. A shadow needs two things in line with the light, so one that
/// cannot shadow itself may be left out. That is worth most for the largest, which is usually a floor.
fn subject(scene: &Scene, mut draws: Vec<&Draw<'_>>) -> Vec<Vec3> {
    let is_slab = |draw: &Draw<'_>| {
        let is_cube =
            scene.objects[draw.object].shape.as_ref().is_some_and(|shape| shape.kind == ShapeKind::Cube);
        is_cube || draw.part.mesh.bounds().size().min_element() == 0.0
    };
    let size = |&index: &usize| draws[index].bounds.size().length();
    let slabs = (0..draws.len()).filter(|&index| is_slab(draws[index]));
    if let Some(floor) = slabs.max_by(|a, b| size(a).total_cmp(&size(b))).filter(|_| draws.len() > 1) {
        draws.swap_remove(floor);
    }
    let corners = |draw: &&Draw<'_>| {
        draw.part.mesh.bounds().corners().map(|corner| draw.world_from_mesh.transform_point3(corner))
    };
    draws.iter().flat_map(corners).collect()
}

/// Binding 9 of the frame's descriptor set.
pub struct Atlas {
    /// The frame's atlas, if it has one.
    image: Option<Arc<Image>>,
    /// Stands in for it otherwise: Vulkan wants an image even where the shader never reads it.
    blank: Arc<Image>,
    sampler: Arc<Sampler>,
}

impl Atlas {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let blank = Image::new(gpu, atlas_desc([1, 1]))?;
        Recorder::run(gpu, |recorder| {
            recorder.prepare(&blank, Access::ShaderRead);
            Ok(())
        })?;
        Ok(Self { image: None, blank, sampler: Sampler::nearest(gpu)? })
    }

    pub fn clear(&mut self) {
        self.image = None;
    }

    pub fn resource(&self) -> Resource {
        Resource::Texture(self.image.as_ref().unwrap_or(&self.blank).clone(), self.sampler.clone())
    }
}

fn atlas_desc(size: [u32; 2]) -> ImageDesc {
    ImageDesc::new(
        "the shadow maps",
        size,
        Format::D32_SFLOAT,
        Usage::DEPTH_STENCIL_ATTACHMENT | Usage::SAMPLED,
    )
}

impl Raster<'_> {
    pub(super) fn draw_shadow_maps(&mut self) -> Result<()> {
        let (plan, uploaded) = (self.plan, self.uploaded);
        let Shadows { aims, casters, tile_side: side, columns, rows, note } = &plan.shadows;
        if aims.is_empty() {
            return Ok(());
        }
        self.slot.stats.notes.extend(note.clone());
        let atlas = self.targets.get(atlas_desc([columns * side, rows * side]))?;
        let frame_set = self.frame_set()?;
        let draw_tile = |pass: &mut Recorder, aim: &Aim, map: u32, face: u32| {
            for (index, pipeline) in casters {
                let draw = &plan.draws[*index].0;
                if aim.may_see(face, draw.bounds) {
                    pass.bind_pipeline(pipeline);
                    pass.bind_set(0, &frame_set);
                    pass.bind_set(1, uploaded.materials.set(draw.material));
                    pass.push(&blocks::Draw { item: 6 * map + face, ..draw.constants() });
                    uploaded.meshes[*index].draw(pass);
                }
            }
        };
        self.slot.recorder.pass("shadows", |pass| {
            pass.render(&[], Some(Attachment { image: &atlas, load: Load::Clear([0.0; 4]) }), |pass| {
                for (map, (aim, first_tile)) in (0..).zip(aims) {
                    for face in 0..aim.tile_count() {
                        let tile = first_tile + face;
                        pass.set_viewport([tile % columns * side, tile / columns * side], [*side; 2]);
                        draw_tile(pass, aim, map, face);
                    }
                }
            });
            pass.prepare(&atlas, Access::ShaderRead);
        });
        self.slot.atlas.image = Some(atlas);
        Ok(())
    }
}
