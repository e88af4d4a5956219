//! One frame in flight: its commands, and the buffers that the CPU rewrites for it.

use std::sync::Arc;

use ash::vk::{BufferUsageFlags as Usage, Format};
use bytemuck::Zeroable;

use super::blocks;
use super::frame::FrameStats;
use super::lights::{Allowance, FrameLights, StoredLights};
use super::resident::Scratch;
use super::shadows::Atlas;
use crate::error::{Error, Result};
use crate::gpu::{Access, Buffer, BufferDesc, DescriptorSet, Gpu, Memory, Recorder, SetLayout};

pub struct Slot {
    pub recorder: Recorder,
    pub lights: FrameLights,
    pub atlas: Atlas,
    pub stats: FrameStats,
    pub material_table: Scratch,
    pub blend_indices: Scratch,
    frame: Arc<Buffer>,
    report: Arc<Buffer>,
    /// The allowance of the frame that has been submitted, and not yet collected.
    in_flight: Option<Allowance>,
}

impl Slot {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let frame = BufferDesc::new("the frame", Memory::Upload, Usage::UNIFORM_BUFFER);
        let report = BufferDesc::new("the frame's report", Memory::Download, Usage::STORAGE_BUFFER);
        Ok(Self {
            recorder: Recorder::new(gpu)?,
            lights: FrameLights::new(gpu)?,
            atlas: Atlas::new(gpu)?,
            stats: FrameStats::default(),
            material_table: Scratch::new(
                gpu,
                BufferDesc::texels("the materials", Memory::Upload, Format::R32G32B32A32_SFLOAT),
            )?,
            blend_indices: Scratch::new(
                gpu,
                BufferDesc::new("blended triangles", Memory::Upload, Usage::INDEX_BUFFER),
            )?,
            frame: Buffer::new(gpu, frame, size_of::<blocks::Frame>())?,
            report: Buffer::new(gpu, report, size_of::<blocks::Report>())?,
            in_flight: None,
        })
    }

    /// Waits for the slot's last frame, and starts recording another.
    pub fn begin(&mut self, frame: blocks::Frame) -> Result<()> {
        self.recorder.begin()?;
        self.in_flight = None;
        self.stats = FrameStats::default();
        self.atlas.clear();
        self.frame.write(&[frame]);
        self.report.write(&[blocks::Report::zeroed()]);
        Ok(())
    }

    /// Set 0, with the buffers as they are now.
    pub fn frame_set(&self, layout: &Arc<SetLayout>, lights: &StoredLights) -> Result<Arc<DescriptorSet>> {
        let mut resources = vec![(&self.frame).into()];
        resources.extend(self.lights.resources(lights));
        resources.extend([&self.material_table.buffer, &self.report].map(Into::into));
        resources.push(self.atlas.resource());
        DescriptorSet::new(layout, resources)
    }

    /// Waits for what has been submitted of this frame so far, and goes on recording it.
    pub fn resume(&mut self) -> Result<()> {
        self.stats.add_reports(self.recorder.reports()?);
        self.recorder.begin()
    }

    pub fn submit(&mut self, allowance: Allowance) -> Result<()> {
        self.recorder.barrier(Access::ShaderWrite, Access::HostRead);
        self.recorder.submit()?;
        self.in_flight = Some(allowance);
        Ok(())
    }

    pub fn is_collectable(&self) -> bool {
        self.in_flight.is_some() && self.recorder.is_finished()
    }

    /// Waits for the submitted frame, if there is one, and fails if the device found that it is wrong.
    pub fn collect(&mut self) -> Result<Option<FrameStats>> {
        let Some(allowance) = self.in_flight.take() else { return Ok(None) };
        self.stats.add_reports(self.recorder.reports()?);
        self.recorder.gpu().check_validation()?;
        self.lights.check_finished(&allowance)?;
        if self.report().loops_were_cut != 0 {
            return Err(cut_loops());
        }
        Ok(Some(std::mem::take(&mut self.stats)))
    }

    pub fn report(&self) -> blocks::Report {
        self.report.read(1)[0]
    }
}

pub fn cut_loops() -> Error {
    Error::new("the plugin's loops pass this software driver's limit of 65,535 turns for one point")
        .with_help("look for a loop that never ends; or use shorter loops, or fewer lights")
}
