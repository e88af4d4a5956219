//! The renderer: one for the window, for files, for benchmarks and for tests.

use std::sync::Arc;
use std::time::Instant;

use super::frame::{Frame, FrameStats, LightCounts};
use super::lights::LightSet;
use super::materials::plugins_of;
use super::output::Goal;
use super::pipelines::Pipelines;
use super::plan::Plan;
use super::prepare::Preparer;
use super::raster::Raster;
use super::slot::Slot;
use super::spectral;
use super::targets::Targets;
use super::trace::{self, Tracer};
use super::uploads::Uploads;
use crate::error::Result;
use crate::gpu::{Access, DeviceInfo, Gpu, Image, Recorder};
use crate::plugin::Compiler;
use crate::scene::{Lighting, Named, Scene, Transport};

/// How to open a [`Renderer`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RendererOptions {
    /// A device's index, or a part of its name. Without one, the most capable is used.
    pub device: Option<String>,
    /// Turns the Vulkan validation layers on. Any message from them then fails the call that caused it.
    pub validate: bool,
    /// Where lights are moved and culled.
    pub culling: Culling,
}

/// Where lights are moved and culled. It changes the cost, never the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Culling {
    /// On the CPU for a software device, and on the device for a GPU.
    #[default]
    Auto,
    /// On the CPU, wherever the frame allows it.
    Cpu,
    /// In compute shaders.
    Device,
}

/// Draws scenes. It keeps pipelines and uploads from one frame to the next, and nothing that was computed
/// but a radiosity solution.
pub struct Renderer {
    /// Two frames in flight: the CPU records one while the device draws the other.
    pub(super) slots: [Slot; 2],
    next_slot: usize,
    preparer: Preparer,
    pub(super) uploads: Uploads,
    targets: Targets,
    pub(super) drawn_lights: Option<Arc<LightSet>>,
    drawn_plugins: Vec<Arc<Lighting>>,
    finished: Option<Result<FrameStats>>,
    /// Only while scenes ask for a traced transport.
    tracer: Option<Tracer>,
    refinement: Option<f32>,
    report_progress: Box<dyn Fn(f32) + Send>,
}

impl Renderer {
    /// Opens a device, with no need of a display.
    pub fn new(options: &RendererOptions) -> Result<Self> {
        let gpu = Gpu::new(options.device.as_deref(), options.validate)?;
        Self::with_gpu(gpu, Arc::new(Compiler::new()), options.culling)
    }

    pub(crate) fn with_gpu(gpu: Arc<Gpu>, compiler: Arc<Compiler>, culling: Culling) -> Result<Self> {
        let lights_on_cpu = culling == Culling::Cpu || (culling == Culling::Auto && gpu.info().is_software);
        Ok(Self {
            slots: [Slot::new(&gpu)?, Slot::new(&gpu)?],
            next_slot: 0,
            uploads: Uploads::default(),
            targets: Targets::new(&gpu)?,
            preparer: Preparer::new(Pipelines::new(gpu, compiler)?, lights_on_cpu),
            drawn_lights: None,
            drawn_plugins: Vec::new(),
            finished: None,
            tracer: None,
            refinement: None,
            report_progress: Box::new(drop),
        })
    }

    /// Draws the scene at its size and time.
    pub fn render(&mut self, scene: &Scene) -> Result<Frame> {
        let (image, stats) = self.draw_and_wait(scene, Goal::Pixels)?;
        Ok(Frame { size: scene.settings.size, pixels: self.read(&image)?, floats: None, stats })
    }

    /// Draws the scene with nothing clamped, and keeps [`Frame::floats`]. The frame's pixels are those
    /// floats cut to the range 0 to 1, with no gamma.
    pub fn render_unclamped(&mut self, scene: &Scene) -> Result<Frame> {
        let (image, stats) = self.draw_and_wait(scene, Goal::Floats)?;
        let floats: Vec<[f32; 4]> = self.read(&image)?;
        let pixels =
            floats.iter().map(|color| color.map(|channel| (255.0 * channel).round() as u8)).collect();
        Ok(Frame { size: scene.settings.size, pixels, floats: Some(floats), stats })
    }

    /// Draws the scene and waits for the device, but reads no pixels back. The first frame of a scene also
    /// pays for its pipelines and uploads.
    pub fn time(&mut self, scene: &Scene) -> Result<FrameStats> {
        Ok(self.draw_and_wait(scene, Goal::Pixels)?.1)
    }

    /// The device that draws.
    pub fn device(&self) -> &DeviceInfo {
        self.gpu().info()
    }

    /// Draws frames in which the light loop counts its own work.
    pub(crate) fn count_lights(&mut self, scene: &Scene) -> Result<LightCounts> {
        let [tested, reaching] = self.mean_counts(scene, Goal::LightCounts)?;
        let for_picture = self.preparer.plan(scene, Goal::Pixels, self.drawn_lights.as_ref())?;
        let skipped = match for_picture.route.skips_lights_behind {
            true => tested - self.mean_counts(scene, Goal::FrontLightCounts)?[0],
            false => 0.0,
        };
        Ok(LightCounts { tested, reaching, skipped })
    }

    /// The lights that the light loop tries for a point, and those of them that reach it.
    fn mean_counts(&mut self, scene: &Scene, goal: Goal) -> Result<[f64; 2]> {
        let (image, _) = self.draw_and_wait(scene, goal)?;
        // Vertices add to the report's counters; pixels hold 1 and their two counts.
        let words = self.slots[0].report().counts.map(f64::from);
        let mut sums: [f64; 3] = std::array::from_fn(|i| words[2 * i] + words[2 * i + 1] * 2f64.powi(32));
        for pixel in self.read::<[f32; 4]>(&image)? {
            sums.iter_mut().zip(pixel).for_each(|(sum, count)| *sum += f64::from(count));
        }
        let [points, tested, reaching] = sums;
        Ok([tested, reaching].map(|sum| sum / points.max(1.0)))
    }

    /// Starts a frame for the window, and does not wait for it. Commands submitted later may sample the image.
    /// A fault that only the device could find is reported by a later call.
    pub(crate) fn submit(&mut self, scene: &Scene) -> Result<Arc<Image>> {
        let slot = self.next_slot;
        self.collect(slot);
        self.take_fault()?;
        self.next_slot = 1 - slot;
        self.draw(scene, Goal::Window, slot)
    }

    /// Fails, once, if the device has found a fault in a submitted frame that has been collected.
    pub(crate) fn take_fault(&mut self) -> Result<()> {
        self.finished.take_if(|finished| finished.is_err()).transpose().map(drop)
    }

    /// The statistics of the newest submitted frame that has finished. Its time is the sum of its passes'.
    pub(crate) fn finished_stats(&mut self) -> Option<FrameStats> {
        for slot in [self.next_slot, 1 - self.next_slot] {
            if self.slots[slot].is_collectable() {
                self.collect(slot);
            }
        }
        self.finished.clone()?.ok()
    }

    /// The share done, while the traced picture that was submitted last needs more calls of `submit`.
    pub(crate) fn refinement(&self) -> Option<f32> {
        self.refinement
    }

    /// Has `report` told the share done, whenever a traced picture that is waited for gets further.
    pub(crate) fn on_progress(&mut self, report: impl Fn(f32) + Send + 'static) {
        self.report_progress = Box::new(report);
    }

    pub(crate) fn preparer(&self) -> Preparer {
        self.preparer.clone()
    }

    pub(crate) fn gpu(&self) -> &Arc<Gpu> {
        &self.preparer.pipelines.gpu
    }

    pub(crate) fn memory_bytes(&self) -> u64 {
        self.gpu().memory_bytes()
    }

    fn collect(&mut self, slot: usize) {
        let Some(collected) = self.slots[slot].collect().transpose() else { return };
        if !matches!(self.finished, Some(Err(_))) {
            self.finished =
                Some(collected.map(|stats| FrameStats {
                    frame_ms: stats.passes.iter().map(|pass| pass.1).sum(),
                    ..stats
                }));
        }
    }

    fn draw_and_wait(&mut self, scene: &Scene, goal: Goal) -> Result<(Arc<Image>, FrameStats)> {
        let start = Instant::now();
        let image = self.draw(scene, goal, 0)?;
        let stats = self.slots[0].collect()?.unwrap_or_default();
        Ok((image, FrameStats { frame_ms: 1e3 * start.elapsed().as_secs_f64(), ..stats }))
    }

    fn draw(&mut self, scene: &Scene, goal: Goal, slot: usize) -> Result<Arc<Image>> {
        self.free_replaced_plugins(scene);
        self.refinement.take_if(|_| !goal.counts_lights());
        self.tracer.take_if(|_| scene.settings.transport == Transport::Local);
        let image = match trace::is_traced(scene, goal) {
            true => self.trace(scene, goal, slot),
            false => self.rasterise(scene, goal, slot),
        };
        if image.is_err() {
            // Its commands will never run, so the uploads and the images' layouts are not what they claim.
            self.uploads = Uploads::default();
            self.targets = Targets::new(self.gpu())?;
        }
        self.targets.sweep();
        image
    }

    fn rasterise(&mut self, scene: &Scene, goal: Goal, slot: usize) -> Result<Arc<Image>> {
        let plan = self.preparer.plan(scene, goal, self.drawn_lights.as_ref())?;
        self.drawn_lights = Some(plan.lights.clone());
        self.record(&plan, slot)
    }

    /// After a failure the tracer is dropped, since its work is in an unknown state.
    fn trace(&mut self, scene: &Scene, goal: Goal, slot: usize) -> Result<Arc<Image>> {
        let mut tracer = self.tracer.take().map_or_else(|| Tracer::new(self.gpu()), Ok)?;
        let plan = self.preparer.trace_plan(scene, goal, tracer.lights())?;
        tracer.trace(&self.preparer, &plan, &self.report_progress)?;
        let image = match tracer.patches(&plan)? {
            Some(patches) => self.rasterise(&patches, goal, slot)?,
            None => {
                tracer.present(&self.preparer.pipelines, &plan, &mut self.slots[slot], &mut self.targets)?
            }
        };
        tracer.add_stats_to(&mut self.slots[slot].stats);
        self.refinement = tracer.share_done();
        self.tracer = Some(tracer);
        Ok(image)
    }

    fn record(&mut self, plan: &Plan<'_>, slot: usize) -> Result<Arc<Image>> {
        let (slot, pipelines) = (&mut self.slots[slot], &*self.preparer.pipelines);
        let lights_move_on_cpu = self.preparer.lights_on_cpu;
        slot.begin(plan.shadows.added_to(plan.output.frame_block(plan.scene, &plan.pose)))?;
        slot.stats.path = plan.route.path.name();
        slot.stats.notes.extend(plan.route.note.clone());
        slot.stats.notes.extend(trace::fallback_note(plan.scene));

        let draws = plan.draws.iter().map(|(draw, _)| draw);
        slot.stats.notes.extend(spectral::note(plan.scene, draws.clone()));
        let uploaded = self.uploads.update(
            &mut slot.recorder,
            pipelines,
            plan.scene,
            draws,
            &plan.lights,
            lights_move_on_cpu,
        )?;
        slot.material_table.write(uploaded.materials.table())?;
        slot.lights.begin(&plan.lights, &plan.pose, plan.route.finder);

        let targets = &mut self.targets;
        let image =
            Raster { plan, pipelines, uploaded: &uploaded, slot, targets, lights_move_on_cpu }.record()?;
        slot.recorder.prepare(&image, Access::ShaderRead);
        slot.submit(plan.route.allowance)?;
        Ok(image)
    }

    fn free_replaced_plugins(&mut self, scene: &Scene) {
        let plugins: Vec<_> = plugins_of(scene).into_iter().cloned().collect();
        for old in &self.drawn_plugins {
            let mut namesakes = plugins.iter().filter(|new| new.name == old.name).peekable();
            if namesakes.peek().is_some() && namesakes.all(|new| new.code_hash != old.code_hash) {
                self.preparer.pipelines.free_replaced(old);
            }
        }
        self.drawn_plugins = plugins;
    }

    fn read<T: bytemuck::Pod>(&self, image: &Arc<Image>) -> Result<Vec<T>> {
        let copy = Recorder::run(self.gpu(), |recorder| recorder.download_image::<T>(image))?;
        self.gpu().check_validation()?;
        Ok(copy.read(image.desc().texel_count()))
    }
}
