//! Moving the lights and listing them in compute shaders, with a list for every cell of each grid.
//!
//! The CPU's work here does not grow with the lights. The lists' buffer is sized from a bound on how many
//! cells a ball can touch, so it can never overflow, and nothing has to be read back before drawing.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};

use super::classes::RangeClass;
use super::grid::COARSER;
use super::placement::Placed;
use super::set::LightSet;
use crate::error::Result;
use crate::gpu::{Access, Buffer, BufferDesc, DescriptorSet, Gpu, Memory, Recorder};
use crate::render::blocks::{Grid, Listing, MAX_GRIDS, Moving};
use crate::render::features::Features;
use crate::render::pipelines::{Inputs, Pipelines};
use crate::render::resident::Scratch;
use crate::scene::{Bounds, Pose};

const GROUP_SIZE: usize = 128;
/// In cells. It covers the rounding of a point's place in the grid.
const MARGIN: f32 = 0.01;
const MAX_CELLS: usize = 1 << 21;
/// The total of entries, then the longest list of each grid.
const TALLY_WORDS: usize = 1 + MAX_GRIDS;

pub const STORAGE: BufferDesc = BufferDesc::new("the lights", Memory::Device, Usage::STORAGE_BUFFER);

/// One frame's buffers. Only the carriers and the tally's copy cross to or from the CPU.
pub struct DeviceCulling {
    pub places: Scratch,
    pub cells: Scratch,
    pub lists: Scratch,
    carriers: Scratch,
    tally: Arc<Buffer>,
    tally_copy: Arc<Buffer>,
}

impl DeviceCulling {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let texels =
            |name, format| Scratch::new(gpu, BufferDesc::texels(name, Memory::Device, format).with_storage());
        Ok(Self {
            places: texels("the lights", vk::Format::R32G32B32A32_SFLOAT)?,
            cells: texels("the light grids", vk::Format::R32G32_UINT)?,
            lists: texels("the light lists", vk::Format::R32_UINT)?,
            carriers: Scratch::new(gpu, BufferDesc { memory: Memory::Upload, ..STORAGE })?,
            tally: Buffer::new(gpu, STORAGE, 4 * TALLY_WORDS)?,
            tally_copy: Buffer::new(
                gpu,
                BufferDesc { memory: Memory::Download, ..STORAGE },
                4 * TALLY_WORDS,
            )?,
        })
    }

    /// `motions` and `aims` hold the set's arrays of those names.
    pub fn move_lights(
        &mut self,
        recorder: &mut Recorder,
        pipelines: &Pipelines,
        lights: &LightSet,
        [motions, aims]: &[Arc<Buffer>; 2],
        pose: &Pose,
        time: f32,
    ) -> Result<()> {
        let count = lights.motions.len();
        let carriers: Vec<_> = Placed::all(lights, pose).iter().map(Placed::block).collect();
        let buffers = [
            self.places.sized(16 * lights.place_rows() * count)?,
            motions,
            aims,
            self.carriers.write(&carriers)?,
        ];
        bind(recorder, pipelines, "move_lights.comp", lights, buffers)?;
        recorder.pass("move lights", |pass| {
            pass.push(&Moving { count: count as u32, time });
            dispatch(pass, count);
        });
        Ok(())
    }

    /// Lists the lights whose places are in `places`, for any point in `receivers`. Returns the grids.
    pub fn list_lights(
        &mut self,
        recorder: &mut Recorder,
        pipelines: &Pipelines,
        lights: &LightSet,
        places: &Arc<Buffer>,
        regions: &[Bounds],
        longest_allowed: usize,
    ) -> Result<Vec<Grid>> {
        let (grids, entries) = self.fit_grids(lights, regions, recorder.gpu().info().is_software);
        let cells = self.cells.sized(8 * grids.iter().map(Grid::cell_count).sum::<usize>())?;
        bind(
            recorder,
            pipelines,
            "list_lights.comp",
            lights,
            [places, cells, self.lists.sized(4 * entries)?, &self.tally],
        )?;
        recorder.pass("cull lights", |pass| {
            pass.zero_buffer(cells);
            pass.zero_buffer(&self.tally);
            pass.barrier(Access::CopyTarget, Access::ShaderWrite);
            for (grid_number, (&grid, class)) in (0..).zip(grids.iter().zip(&lights.classes)) {
                // Count, allot and fill.
                for (step, invocations) in
                    (0..).zip([class.lights.len(), grid.cell_count(), class.lights.len()])
                {
                    pass.push(&Listing {
                        grid,
                        first_light: class.lights.start as u32,
                        light_count: class.lights.len() as u32,
                        step,
                        grid_number,
                        longest_allowed: longest_allowed.min(u32::MAX as usize) as u32,
                        margin: MARGIN,
                    });
                    dispatch(pass, invocations);
                }
            }
            pass.barrier(Access::ShaderWrite, Access::CopySource);
            pass.copy_buffer(&self.tally, &self.tally_copy);
            pass.barrier(Access::CopyTarget, Access::HostRead);
        });
        Ok(grids)
    }

    pub fn sort_lists(
        &self,
        recorder: &mut Recorder,
        pipelines: &Pipelines,
        lights: &LightSet,
        cells: usize,
    ) -> Result<()> {
        let buffers = [&self.places.buffer, &self.cells.buffer, &self.lists.buffer, &self.tally];
        bind(recorder, pipelines, "sort_lists.comp", lights, buffers)?;
        recorder.pass("cull lights", |pass| {
            pass.push(&(cells as u32));
            dispatch(pass, cells);
        });
        Ok(())
    }

    /// The most lights that one point may have been asked to try. The frame must have finished.
    pub fn longest_walk(&self) -> usize {
        self.tally_copy.read::<u32>(TALLY_WORDS)[1..].iter().map(|&length| length as usize).sum()
    }

    /// The finest grids whose lists fit a budget, and the room that those lists may need.
    fn fit_grids(&self, lights: &LightSet, regions: &[Bounds], is_software: bool) -> (Vec<Grid>, usize) {
        // Finer cells give shorter lists, but more of them to write; a software device writes them slowly.
        let (least_budget, max_cells) =
            if is_software { (1 << 19, MAX_CELLS / 8) } else { (1 << 22, MAX_CELLS) };
        let room_per_light = self.lists.max_size() as f64 / 4.0 / lights.motions.len() as f64;
        let budget_per_light =
            (f64::from(least_budget) / lights.motions.len() as f64).max(32.0).min(room_per_light);
        let (mut grids, mut cells, mut entries) = (Vec::new(), 0, 0);
        for (class, &region) in lights.classes.iter().zip(regions) {
            let mut grid =
                Grid::covering(region, (class.typical_range() / 4.0).max(class.longest / 8.0), max_cells);
            // No light touches more than 8 cells that are larger than it, so coarser ones would gain nothing.
            while cells_per_light(class, &grid) > budget_per_light.max(8.0) {
                grid = Grid::covering(region, COARSER / grid.cells_per_unit, max_cells);
            }
            entries += (cells_per_light(class, &grid) * class.lights.len() as f64).ceil() as usize;
            grids.push(Grid { first: cells, ..grid });
            cells += grid.cell_count() as i32;
        }
        (grids, entries)
    }
}

/// A bound on the mean number of cells that a light of the class is listed in.
fn cells_per_light(class: &RangeClass, grid: &Grid) -> f64 {
    use std::f64::consts::PI;
    let scale = f64::from(grid.cells_per_unit);
    let across = (2.0 * (f64::from(class.longest) * scale + 2.0 * f64::from(MARGIN))).floor() + 2.0;
    // Every cell that a ball touches lies within the ball swept by a cube two cells wide. Steiner's formula
    // gives that shape's volume; the last factor allows for the margin.
    let [first, second, third] = class.moments;
    let swept = 8.0
        + 24.0 * first * scale
        + 6.0 * PI * second * scale.powi(2)
        + 4.0 / 3.0 * PI * third * scale.powi(3);
    across.powi(3).min(1.05 * swept)
}

fn bind(
    recorder: &mut Recorder,
    pipelines: &Pipelines,
    entry: &'static str,
    lights: &LightSet,
    buffers: [&Arc<Buffer>; 4],
) -> Result<()> {
    let features = Features { stored_traits: lights.stored_traits, ..Features::default() };
    recorder.bind_pipeline(&pipelines.compute(entry, Inputs::Culling, None, features)?);
    recorder.bind_set(0, &DescriptorSet::new(&pipelines.culling_layout, buffers.map(Into::into).into())?);
    Ok(())
}

/// Runs the bound shader at least `invocations` times, and lets every later shader see what it wrote.
fn dispatch(recorder: &mut Recorder, invocations: usize) {
    let groups = invocations.div_ceil(GROUP_SIZE) as u32;
    let rows = groups.div_ceil(u16::MAX.into()).max(1);
    recorder.dispatch([groups.div_ceil(rows), rows]);
    recorder.barrier(Access::ShaderWrite, Access::ShaderWrite);
}
