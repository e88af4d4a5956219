//! The lights of a frame: moved to where they are, and listed so that a point tries only those near it.
//!
//! The lists serve a vertex that is off screen as well as a fragment, and are built from nothing in every frame.
//! `docs/performance.md` explains the ways of building them.

mod allowance;
mod bins;
mod classes;
mod clusters;
mod cpu;
mod dense;
mod grid;
mod lists;
mod patch;
mod placement;
mod receivers;
mod set;
mod sparse;

use std::sync::Arc;

use ash::vk::{BufferUsageFlags, Format};
use bytemuck::Zeroable;
use glam::Vec4;

pub use allowance::Allowance;
pub use clusters::Pixels;
pub use set::LightSet;

use super::blocks;
use super::draws::Draw;
use super::pipelines::Pipelines;
use super::resident::Scratch;
use crate::error::Result;
use crate::gpu::{Buffer, BufferDesc, Gpu, Memory, Recorder, Resource};
use crate::scene::{Bounds, Pose};
use bins::Places;
use cpu::CpuCulling;
use dense::DeviceCulling;

/// How a point finds its lights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finder {
    TryAll,
    /// Made on the CPU, for the very points that will be lit.
    CpuLists,
    /// Built on the device, for any point.
    DenseGrids,
}

/// A light set on the device: the part that is the same in every frame.
pub struct StoredLights {
    pub set: Arc<LightSet>,
    looks: Arc<Buffer>,
    /// The motions and the aims, where the device moves the lights.
    motion: Option<[Arc<Buffer>; 2]>,
}

impl StoredLights {
    pub fn upload(recorder: &mut Recorder, set: Arc<LightSet>, moved_on_cpu: bool) -> Result<Self> {
        let looks = recorder.upload(
            BufferDesc::texels("the lights", Memory::Device, Format::R32G32B32A32_SFLOAT),
            &set.looks,
        )?;
        let motion = match moved_on_cpu || set.motions.is_empty() {
            true => None,
            false => Some([
                recorder.upload(dense::STORAGE, &set.motions)?,
                recorder.upload(dense::STORAGE, &set.aims)?,
            ]),
        };
        Ok(Self { set, looks, motion })
    }
}

/// The part that each frame in flight has its own copy of.
pub struct FrameLights {
    block: Box<blocks::Lights>,
    uniforms: Arc<Buffer>,
    places: Scratch,
    cpu: CpuCulling,
    device: DeviceCulling,
    finder: Finder,
}

impl FrameLights {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let uniforms = BufferDesc::new("the lights", Memory::Upload, BufferUsageFlags::UNIFORM_BUFFER);
        // The CPU reads the places back to cull them, so they are in memory that it caches.
        let places =
            BufferDesc::texels("the lights", Memory::Download, Format::R32G32B32A32_SFLOAT).with_storage();
        Ok(Self {
            block: Box::new(Zeroable::zeroed()),
            uniforms: Buffer::new(gpu, uniforms, size_of::<blocks::Lights>())?,
            places: Scratch::new(gpu, places)?,
            cpu: CpuCulling::new(gpu)?,
            device: DeviceCulling::new(gpu)?,
            finder: Finder::TryAll,
        })
    }

    /// Starts a frame: the lights of the uniform buffer are placed, and there are no grids yet.
    pub fn begin(&mut self, lights: &LightSet, pose: &Pose, finder: Finder) {
        self.finder = finder;
        self.block.uniform_count = lights.uniforms.len() as u32;
        self.block.unculled_count = lights.unculled_count(finder) as u32;
        self.block.stored_count = lights.motions.len() as u32;
        self.block.first_spectrum_row = lights.first_spectrum_row as u32;
        self.block
            .uniforms
            .iter_mut()
            .zip(lights.placed_uniforms(pose))
            .for_each(|(slot, light)| *slot = light);
        self.set_grids(&[]);
    }

    pub fn move_on_cpu(&mut self, lights: &LightSet, pose: &Pose, time: f32) -> Result<()> {
        let places = self.places.sized(16 * lights.place_rows() * lights.motions.len())?;
        places.mapped(|places| placement::place_stored(lights, pose, time, places));
        Ok(())
    }

    /// Does nothing for lights that were uploaded to be moved on the CPU.
    pub fn move_on_device(
        &mut self,
        recorder: &mut Recorder,
        pipelines: &Pipelines,
        stored: &StoredLights,
        pose: &Pose,
        time: f32,
    ) -> Result<()> {
        let Some(motion) = &stored.motion else { return Ok(()) };
        self.device.move_lights(recorder, pipelines, &stored.set, motion, pose, time)
    }

    /// Lists the lights of the G-buffer's `pixels`, and of the lit vertices of `draws`.
    pub fn cull_on_cpu<'a>(
        &mut self,
        lights: &LightSet,
        pose: &Pose,
        pixels: &Pixels<'_>,
        draws: impl Iterator<Item = &'a Draw<'a>> + Clone,
        allowance: &Allowance,
    ) -> Result<()> {
        let regions =
            regions(lights, pose, draws.clone().map(|draw| draw.bounds).fold(Bounds::EMPTY, Bounds::union));
        let vertices = receivers::batches(draws);
        let lists = self.places.buffer.mapped(|texels: &mut [Vec4]| {
            let places = Places { texels, rows: lights.place_rows() };
            cpu::Lists::new(&lights.classes, &regions, places, pixels, &vertices)
        });
        allowance.check(self.tried_everywhere() + lists.longest_walk(), false)?;
        self.block.picture_width = pixels.width() as u32;
        self.set_grids(lists.grids());
        self.cpu.write(&lists)
    }

    /// Records the building of dense grids, for any point in `receivers`.
    pub fn cull_on_device(
        &mut self,
        recorder: &mut Recorder,
        pipelines: &Pipelines,
        stored: &StoredLights,
        pose: &Pose,
        receivers: Bounds,
        allowance: &Allowance,
    ) -> Result<()> {
        let (places, regions) = (self.places(stored).clone(), regions(&stored.set, pose, receivers));
        let longest = allowance.lights_per_point.saturating_sub(self.tried_everywhere());
        let grids = self.device.list_lights(recorder, pipelines, &stored.set, &places, &regions, longest)?;
        self.set_grids(&grids);
        Ok(())
    }

    /// Records the sorting of the dense grids' lists, which are otherwise in no fixed order.
    pub fn sort_lists(
        &self,
        recorder: &mut Recorder,
        pipelines: &Pipelines,
        stored: &StoredLights,
    ) -> Result<()> {
        let cells = self.block.grids[..stored.set.classes.len()].iter().map(blocks::Grid::cell_count).sum();
        self.device.sort_lists(recorder, pipelines, &stored.set, cells)
    }

    /// Once the frame has finished: fails if the device built a list too long to walk.
    pub fn check_finished(&self, allowance: &Allowance) -> Result<()> {
        match self.finder {
            Finder::DenseGrids => {
                allowance.check(self.tried_everywhere() + self.device.longest_walk(), false)
            }
            Finder::TryAll | Finder::CpuLists => Ok(()),
        }
    }

    /// Bindings 1 to 6 of the frame's descriptor set.
    pub fn resources(&self, stored: &StoredLights) -> [Resource; 6] {
        let (cells, lists) = match self.finder {
            Finder::DenseGrids => (&self.device.cells, &self.device.lists),
            Finder::TryAll | Finder::CpuLists => (&self.cpu.cells, &self.cpu.lists),
        };
        [
            &self.uniforms,
            self.places(stored),
            &stored.looks,
            &self.cpu.bricks.buffer,
            &cells.buffer,
            &lists.buffer,
        ]
        .map(Into::into)
    }

    fn places(&self, stored: &StoredLights) -> &Arc<Buffer> {
        if stored.motion.is_some() { &self.device.places.buffer } else { &self.places.buffer }
    }

    fn tried_everywhere(&self) -> usize {
        (self.block.uniform_count + self.block.unculled_count) as usize
    }

    fn set_grids(&mut self, grids: &[blocks::Grid]) {
        self.block.grids[..grids.len()].copy_from_slice(grids);
        self.uniforms.write(std::slice::from_ref(&*self.block));
    }
}

/// Where each class needs a grid: where its lights reach, and there is something to light.
fn regions(lights: &LightSet, pose: &Pose, receivers: Bounds) -> Vec<Bounds> {
    // An interpolated position can stray a little from its triangle.
    let scale =
        receivers.size().max_element() + 1e-3 * receivers.min.abs().max(receivers.max.abs()).max_element();
    let receivers = if receivers.is_empty() { receivers } else { receivers.grown(0.00713 * scale) };
    lights.classes.iter().map(|class| class.reach(pose).intersection(receivers)).collect()
}
