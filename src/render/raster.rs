//! A rasterised frame, pass by pass.

use std::sync::Arc;

use ash::vk::{Format, ImageUsageFlags as Usage};
use glam::Vec4;

use super::blending;
use super::draws::Draw;
use super::lights::{Finder, Pixels};
use super::pipelines::{GBUFFER_FORMAT, GBUFFER_TARGETS, Pipelines};
use super::plan::{DrawPipelines, Plan};
use super::present::present;
use super::slot::Slot;
use super::targets::Targets;
use super::uploads::Uploaded;
use crate::error::Result;
use crate::gpu::{Access, Attachment, DescriptorSet, Image, ImageDesc, Load, Pipeline, Recorder};
use crate::scene::Bounds;

const GBUFFER_NAMES: [&str; GBUFFER_TARGETS] =
    ["positions", "normals", "texture coordinates", "matte colours", "gloss colours"];
/// Depth falls with distance, so this is the far plane.
const CLEAR_DEPTH: Load = Load::Clear([0.0; 4]);

pub struct Raster<'a> {
    pub plan: &'a Plan<'a>,
    pub pipelines: &'a Pipelines,
    pub uploaded: &'a Uploaded<'a>,
    pub slot: &'a mut Slot,
    pub targets: &'a mut Targets,
    pub lights_move_on_cpu: bool,
}

impl Raster<'_> {
    /// Records the frame, and returns the image that will hold the finished picture.
    pub fn record(mut self) -> Result<Arc<Image>> {
        let depth =
            self.multisampled("the depth buffer", Format::D32_SFLOAT, Usage::DEPTH_STENCIL_ATTACHMENT)?;
        self.draw_shadow_maps()?;
        let gbuffer = self.draw_gbuffer(&depth)?;
        self.find_lights(&gbuffer)?;

        let frame_set = self.frame_set()?;
        let (color, mut load) = self.start_picture(&frame_set)?;
        if !self.plan.deferred.is_empty() {
            self.light_gbuffer(&frame_set, &gbuffer, Attachment { image: &color, load })?;
            load = Load::Keep;
        }
        let depth =
            Attachment { image: &depth, load: if gbuffer.is_empty() { CLEAR_DEPTH } else { Load::Keep } };
        self.draw_forward(&frame_set, Attachment { image: &color, load }, depth)?;
        self.finish_picture(&frame_set, color)
    }

    fn draw_gbuffer(&mut self, depth: &Arc<Image>) -> Result<Vec<Arc<Image>>> {
        let (size, usage) = (self.plan.scene.settings.size, Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
        let is_mapped = self.plan.route.finder == Finder::CpuLists;
        let names = GBUFFER_NAMES[..self.plan.gbuffer_targets].iter();
        let descs =
            names.map(|name| ImageDesc { is_mapped, ..ImageDesc::new(name, size, GBUFFER_FORMAT, usage) });
        let images = descs.map(|desc| self.targets.get(desc)).collect::<Result<Vec<_>>>()?;
        if let Some(positions) = images.first() {
            // The first target says which pixels are background, so the others need no clearing.
            let mut colors: Vec<_> =
                images.iter().map(|image| Attachment { image, load: Load::Discard }).collect();
            colors[0] = Attachment { image: positions, load: Load::Clear([0.0; 4]) };
            let painter = Painter { plan: self.plan, uploaded: self.uploaded, frame_set: &self.frame_set()? };
            self.slot.recorder.pass("geometry", |pass| {
                let depth = Attachment { image: depth, load: CLEAR_DEPTH };
                pass.render(&colors, Some(depth), |pass| painter.draw_all(pass, |found| &found.gbuffer));
            });
        }
        Ok(images)
    }

    fn find_lights(&mut self, gbuffer: &[Arc<Image>]) -> Result<()> {
        let Plan { pose, lights, route, scene, .. } = self.plan;
        let (slot, time) = (&mut *self.slot, scene.settings.time as f32);
        let in_view = self.plan.draws.iter().map(|(draw, _)| draw).filter(|draw| draw.is_in_view);

        // The CPU's lists need the G-buffer's points. The CPU moves the lights while the device draws them.
        let points = gbuffer.first_chunk::<2>().filter(|_| route.finder == Finder::CpuLists);
        if let Some(points) = points {
            points.iter().for_each(|image| slot.recorder.prepare(image, Access::HostRead));
            slot.recorder.submit()?;
        }
        if self.lights_move_on_cpu && !lights.motions.is_empty() {
            slot.stats.time("move lights", || slot.lights.move_on_cpu(lights, pose, time))?;
        }
        slot.lights.move_on_device(&mut slot.recorder, self.pipelines, &self.uploaded.lights, pose, time)?;
        if points.is_some() {
            slot.resume()?;
        }

        match route.finder {
            Finder::TryAll => Ok(()),
            Finder::CpuLists => slot.stats.time("cull lights", || {
                let pixels = points.map_or_else(Pixels::default, |[positions, normals]| Pixels {
                    positions: positions.rows(),
                    normals: normals.rows(),
                    are_front_lit: route.skips_lights_behind,
                });
                slot.lights.cull_on_cpu(lights, pose, &pixels, in_view, &route.allowance)
            }),
            Finder::DenseGrids => {
                let receivers = in_view.map(|draw| draw.bounds).fold(Bounds::EMPTY, Bounds::union);
                let stored = &self.uploaded.lights;
                slot.lights.cull_on_device(
                    &mut slot.recorder,
                    self.pipelines,
                    stored,
                    pose,
                    receivers,
                    &route.allowance,
                )
            }
        }
    }

    /// Returns the image that surfaces are drawn into, and how the first pass is to load it.
    fn start_picture(&mut self, frame_set: &Arc<DescriptorSet>) -> Result<(Arc<Image>, Load)> {
        let Plan { output, scene, .. } = self.plan;
        let color = match output.linear_format {
            None => self.targets.color("the picture", scene.settings.size, output.final_format())?,
            Some(format) if output.samples == 1 => {
                self.targets.color("the light", scene.settings.size, format)?
            }
            Some(format) => {
                self.multisampled("the samples", format, Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC)?
            }
        };
        let Some(background) = &self.plan.background else {
            // In linear light, alpha tells the light meter what is background.
            let clear = match output.linear_format {
                Some(_) => output.frame_block(scene, &self.plan.pose).background.extend(0.0),
                None => Vec4::W,
            };
            return Ok((color, Load::Clear(clear.to_array())));
        };
        self.slot.recorder.pass("background", |pass| {
            pass.render(&[Attachment { image: &color, load: Load::Discard }], None, |pass| {
                pass.bind_pipeline(background);
                pass.bind_set(0, frame_set);
                pass.draw(3);
            });
        });
        Ok((color, Load::Keep))
    }

    fn light_gbuffer(
        &mut self,
        frame_set: &Arc<DescriptorSet>,
        gbuffer: &[Arc<Image>],
        color: Attachment<'_>,
    ) -> Result<()> {
        // A thin G-buffer fills the bindings that go unread with its own targets again.
        let inputs = gbuffer.iter().cycle().take(GBUFFER_TARGETS).map(|image| self.targets.readable(image));
        let inputs = DescriptorSet::new(&self.pipelines.gbuffer_layout, inputs.collect())?;
        self.slot.recorder.pass("lighting", |pass| {
            gbuffer.iter().for_each(|image| pass.prepare(image, Access::ShaderRead));
            pass.render(&[color], None, |pass| {
                for (plugin, pipeline) in &self.plan.deferred {
                    pass.bind_pipeline(pipeline);
                    pass.bind_set(0, frame_set);
                    pass.bind_set(1, &inputs);
                    pass.push(&(*plugin as f32));
                    pass.draw(3);
                }
            });
        });
        Ok(())
    }

    /// Draws all that is lit as it is drawn: the opaque surfaces, then the blended ones from back to front.
    fn draw_forward(
        &mut self,
        frame_set: &Arc<DescriptorSet>,
        color: Attachment<'_>,
        depth: Attachment<'_>,
    ) -> Result<()> {
        let draws = &self.plan.draws;
        let is_forward = |found: &DrawPipelines| {
            found.opaque.is_some() || found.blended.is_some() || found.overlay.is_some()
        };
        if !self.plan.deferred.is_empty() && !draws.iter().any(|(_, found)| is_forward(found)) {
            return Ok(());
        }
        let blended =
            draws.iter().enumerate().filter(|(_, (draw, found))| draw.is_in_view && found.blended.is_some());
        let order = blending::order(blended.map(|(number, (draw, _))| (number, draw)), &self.plan.pose.view);
        let indices = self.slot.blend_indices.write(&order.indices)?;

        let painter = Painter { plan: self.plan, uploaded: self.uploaded, frame_set };
        self.slot.recorder.pass("shade", |pass| {
            pass.render(&[color], Some(depth), |pass| {
                painter.draw_all(pass, |found| &found.hider);
                painter.draw_all(pass, |found| &found.opaque);
                for (number, range) in order.runs {
                    if let (draw, DrawPipelines { blended: Some(pipeline), .. }) = &draws[number] {
                        painter.set_up(pass, draw, pipeline);
                        self.uploaded.meshes[number].bind_vertices(pass);
                        pass.bind_indices(indices, 0);
                        pass.draw_indexed(range, 0);
                    }
                }
                painter.draw_all(pass, |found| &found.overlay);
            });
        });
        Ok(())
    }

    fn finish_picture(
        &mut self,
        frame_set: &Arc<DescriptorSet>,
        mut color: Arc<Image>,
    ) -> Result<Arc<Image>> {
        let output = &self.plan.output;
        let Some(format) = output.linear_format else { return Ok(color) };
        if output.samples > 1 {
            let samples = std::mem::replace(
                &mut color,
                self.targets.color("the light", self.plan.scene.settings.size, format)?,
            );
            self.slot.recorder.pass("resolve", |pass| pass.resolve_image(&samples, &color));
        }
        present(&mut self.slot.recorder, self.pipelines, self.targets, output, frame_set, &color)
    }

    pub(super) fn frame_set(&self) -> Result<Arc<DescriptorSet>> {
        self.slot.frame_set(&self.pipelines.frame_layout, &self.uploaded.lights)
    }

    fn multisampled(&mut self, name: &'static str, format: Format, usage: Usage) -> Result<Arc<Image>> {
        let desc = ImageDesc::new(name, self.plan.scene.settings.size, format, usage);
        self.targets.get(ImageDesc { samples: self.plan.output.samples, ..desc })
    }
}

/// Records the plan's draws.
struct Painter<'a> {
    plan: &'a Plan<'a>,
    uploaded: &'a Uploaded<'a>,
    frame_set: &'a Arc<DescriptorSet>,
}

impl Painter<'_> {
    /// Draws whatever is in view and has the pipeline that `pick` asks for.
    fn draw_all(&self, recorder: &mut Recorder, pick: fn(&DrawPipelines) -> &Option<Arc<Pipeline>>) {
        for ((draw, found), mesh) in self.plan.draws.iter().zip(&self.uploaded.meshes) {
            if let Some(pipeline) = pick(found).as_ref().filter(|_| draw.is_in_view) {
                self.set_up(recorder, draw, pipeline);
                mesh.draw(recorder);
            }
        }
    }

    fn set_up(&self, recorder: &mut Recorder, draw: &Draw<'_>, pipeline: &Arc<Pipeline>) {
        recorder.bind_pipeline(pipeline);
        recorder.bind_set(0, self.frame_set);
        recorder.bind_set(1, self.uploaded.materials.set(draw.material));
        recorder.set_culling(draw.culled, draw.front_face());
        recorder.push(&draw.constants());
    }
}
