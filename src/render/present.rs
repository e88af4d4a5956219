//! The last passes of a frame that was drawn in linear light: metering it, and turning it into pixels.

use std::sync::Arc;

use ash::vk::BufferUsageFlags;

use super::blocks::Metering;
use super::features::Features;
use super::output::Output;
use super::pipelines::{Inputs, Pipelines, Program};
use super::targets::Targets;
use crate::error::Result;
use crate::gpu::{
    Access, Attachment, Buffer, BufferDesc, DescriptorSet, GraphicsDesc, Image, Load, Memory, Recorder,
};

const PRESENT: Program = Program {
    vertex: "fullscreen.vert",
    fragment: "present.frag",
    lights_vertices: false,
    inputs: Inputs::Picture,
};
const METER: BufferDesc =
    BufferDesc::new("the light meter", Memory::Device, BufferUsageFlags::STORAGE_BUFFER);
const METER_GROUP_SIZE: u32 = 32;

/// Returns the finished picture.
pub fn present(
    recorder: &mut Recorder,
    pipelines: &Pipelines,
    targets: &mut Targets,
    output: &Output,
    frame_set: &Arc<DescriptorSet>,
    linear: &Arc<Image>,
) -> Result<Arc<Image>> {
    let size = linear.desc().size;
    let picture = targets.color("the picture", size, output.final_format())?;
    let meter = Buffer::new(recorder.gpu(), METER, 16 * (1 + size[1] as usize))?;
    let inputs =
        DescriptorSet::new(&pipelines.picture_layout, vec![targets.readable(linear), (&meter).into()])?;
    let bind = |recorder: &mut Recorder, pipeline| {
        recorder.bind_pipeline(&pipeline);
        recorder.bind_set(0, frame_set);
        recorder.bind_set(1, &inputs);
    };
    recorder.prepare(linear, Access::ShaderRead);

    if output.metering.is_metered == 1 {
        bind(recorder, pipelines.compute("meter.comp", Inputs::Picture, None, Features::default())?);
        recorder.pass("meter", |pass| {
            for (is_second_step, groups) in [(0, size[1].div_ceil(METER_GROUP_SIZE)), (1, 1)] {
                pass.push(&Metering { is_second_step, ..output.metering });
                pass.dispatch([groups, 1]);
                pass.barrier(Access::ShaderWrite, Access::ShaderWrite);
            }
        });
    }
    let desc = GraphicsDesc { color_formats: vec![output.final_format()], ..GraphicsDesc::default() };
    bind(recorder, pipelines.graphics(PRESENT, None, output.features, desc)?);
    recorder.pass("present", |pass| {
        pass.render(&[Attachment { image: &picture, load: Load::Discard }], None, |pass| {
            pass.push(&output.metering);
            pass.draw(3);
        });
    });
    Ok(picture)
}
