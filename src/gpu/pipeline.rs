//! Graphics and compute pipelines.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk;

use super::{Doing, Gpu, SetLayout};
use crate::error::Result;

/// The least that Vulkan promises.
const PUSH_CONSTANT_BYTES: u32 = 128;

/// The descriptor sets that a pipeline reads. Every layout has room for push constants too.
///
/// Graphics and compute each get their own Vulkan layout, so that constants are pushed only to stages that
/// have a pipeline: Mesa 22 crashes when they are pushed to the vertex stage before one is bound.
pub struct PipelineLayout {
    graphics: vk::PipelineLayout,
    compute: vk::PipelineLayout,
    _sets: Vec<Arc<SetLayout>>,
    gpu: Arc<Gpu>,
}

impl PipelineLayout {
    pub fn new(gpu: &Arc<Gpu>, sets: &[&Arc<SetLayout>]) -> Result<Arc<Self>> {
        let raw_sets: Vec<_> = sets.iter().map(|set| set.raw).collect();
        let make = |bind_point| {
            let push = [vk::PushConstantRange::default()
                .stage_flags(stages_of(bind_point))
                .size(PUSH_CONSTANT_BYTES)];
            let info =
                vk::PipelineLayoutCreateInfo::default().set_layouts(&raw_sets).push_constant_ranges(&push);
            // SAFETY: both slices outlive the call.
            unsafe { gpu.raw.create_pipeline_layout(&info, None) }.doing("making a pipeline layout")
        };
        let mut layout = Self {
            graphics: make(vk::PipelineBindPoint::GRAPHICS)?,
            compute: vk::PipelineLayout::null(),
            _sets: sets.iter().copied().cloned().collect(),
            gpu: gpu.clone(),
        };
        layout.compute = make(vk::PipelineBindPoint::COMPUTE)?;
        Ok(Arc::new(layout))
    }

    pub(super) fn raw(&self, bind_point: vk::PipelineBindPoint) -> vk::PipelineLayout {
        if bind_point == vk::PipelineBindPoint::COMPUTE { self.compute } else { self.graphics }
    }
}

impl Drop for PipelineLayout {
    fn drop(&mut self) {
        // SAFETY: the pipelines made with this layout hold it. Destroying a null handle does nothing.
        unsafe {
            self.gpu.raw.destroy_pipeline_layout(self.graphics, None);
            self.gpu.raw.destroy_pipeline_layout(self.compute, None);
        }
    }
}

pub(super) fn stages_of(bind_point: vk::PipelineBindPoint) -> vk::ShaderStageFlags {
    match bind_point {
        vk::PipelineBindPoint::COMPUTE => vk::ShaderStageFlags::COMPUTE,
        _ => vk::ShaderStageFlags::VERTEX | vk::ShaderStageFlags::FRAGMENT,
    }
}

/// One vertex buffer. The attributes of all streams take their locations in order, from 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VertexStream {
    pub stride: u32,
    pub attributes: Vec<VertexAttribute>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexAttribute {
    pub format: vk::Format,
    pub offset: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Blend {
    #[default]
    Replace,
    /// Lays the new colour, already multiplied by its alpha, over the old one.
    Over,
    Add,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DepthTest {
    pub compare: vk::CompareOp,
    pub write: bool,
    /// Moves depth by this many times its change over one pixel.
    pub slope_bias: i8,
}

/// The fixed-function state of a pipeline that draws triangles. The viewport, the scissor and the culling
/// are set while recording.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct GraphicsDesc {
    pub streams: Vec<VertexStream>,
    pub color_formats: Vec<vk::Format>,
    pub blend: Blend,
    /// The depth image is always `D32_SFLOAT`.
    pub depth: Option<DepthTest>,
    /// 0 means 1.
    pub samples: u32,
    pub wireframe: bool,
}

pub struct Pipeline {
    pub(super) raw: vk::Pipeline,
    pub(super) bind_point: vk::PipelineBindPoint,
    pub(super) layout: Arc<PipelineLayout>,
}

impl Pipeline {
    /// `constants[i]` is the value of the specialisation constant `i`, in both stages.
    pub fn graphics(
        layout: &Arc<PipelineLayout>,
        vertex: &[u32],
        fragment: &[u32],
        constants: &[u32],
        desc: &GraphicsDesc,
    ) -> Result<Arc<Self>> {
        let device = &layout.gpu.raw;
        let (vertex, fragment) = (ShaderModule::new(device, vertex)?, ShaderModule::new(device, fragment)?);
        let entries = map_entries(constants);
        let specialization =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(constants));
        let stages = [
            vertex.stage(vk::ShaderStageFlags::VERTEX, &specialization),
            fragment.stage(vk::ShaderStageFlags::FRAGMENT, &specialization),
        ];

        let (bindings, attributes) = vertex_input(&desc.streams);
        let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&bindings)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let slope_bias = desc.depth.map_or(0, |depth| depth.slope_bias);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default()
            .polygon_mode(if desc.wireframe { vk::PolygonMode::LINE } else { vk::PolygonMode::FILL })
            .depth_bias_enable(slope_bias != 0)
            .depth_bias_slope_factor(slope_bias.into())
            .depth_bias_constant_factor(16.0 * f32::from(slope_bias))
            .line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(desc.samples.max(1)));
        let depth = desc.depth.map_or_else(Default::default, |depth| {
            let state = vk::PipelineDepthStencilStateCreateInfo::default().depth_test_enable(true);
            state.depth_write_enable(depth.write).depth_compare_op(depth.compare)
        });
        let blends = vec![blend_state(desc.blend); desc.color_formats.len()];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[
            vk::DynamicState::VIEWPORT,
            vk::DynamicState::SCISSOR,
            vk::DynamicState::CULL_MODE,
            vk::DynamicState::FRONT_FACE,
        ]);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&desc.color_formats)
            .depth_attachment_format(desc.depth.map_or(vk::Format::UNDEFINED, |_| vk::Format::D32_SFLOAT));

        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertex_input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout.graphics)
            .push_next(&mut rendering);
        // SAFETY: everything that `info` points to outlives the call.
        let made = unsafe { device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
        Self::adopt(made, vk::PipelineBindPoint::GRAPHICS, layout)
    }

    pub fn compute(layout: &Arc<PipelineLayout>, code: &[u32], constants: &[u32]) -> Result<Arc<Self>> {
        let device = &layout.gpu.raw;
        let module = ShaderModule::new(device, code)?;
        let entries = map_entries(constants);
        let specialization =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(constants));
        let stage = module.stage(vk::ShaderStageFlags::COMPUTE, &specialization);
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout.compute);
        // SAFETY: everything that `info` points to outlives the call.
        let made = unsafe { device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None) };
        Self::adopt(made, vk::PipelineBindPoint::COMPUTE, layout)
    }

    fn adopt(
        made: Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)>,
        bind_point: vk::PipelineBindPoint,
        layout: &Arc<PipelineLayout>,
    ) -> Result<Arc<Self>> {
        let raw = made.map_err(|(_, code)| code).doing("making a pipeline")?[0];
        layout.gpu.live_pipelines.fetch_add(1, Ordering::Relaxed);
        Ok(Arc::new(Self { raw, bind_point, layout: layout.clone() }))
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        // SAFETY: recorders hold the pipeline while the device uses it.
        unsafe { self.layout.gpu.raw.destroy_pipeline(self.raw, None) };
        self.layout.gpu.live_pipelines.fetch_sub(1, Ordering::Relaxed);
    }
}

fn map_entries(constants: &[u32]) -> Vec<vk::SpecializationMapEntry> {
    (0..constants.len() as u32)
        .map(|id| vk::SpecializationMapEntry { constant_id: id, offset: 4 * id, size: 4 })
        .collect()
}

fn vertex_input(
    streams: &[VertexStream],
) -> (Vec<vk::VertexInputBindingDescription>, Vec<vk::VertexInputAttributeDescription>) {
    let (mut bindings, mut attributes) = (Vec::new(), Vec::new());
    for (binding, stream) in (0..).zip(streams) {
        bindings.push(vk::VertexInputBindingDescription::default().binding(binding).stride(stream.stride));
        for &VertexAttribute { format, offset } in &stream.attributes {
            let location = attributes.len() as u32;
            attributes.push(vk::VertexInputAttributeDescription { location, binding, format, offset });
        }
    }
    (bindings, attributes)
}

fn blend_state(blend: Blend) -> vk::PipelineColorBlendAttachmentState {
    let kept = if blend == Blend::Add { vk::BlendFactor::ONE } else { vk::BlendFactor::ONE_MINUS_SRC_ALPHA };
    vk::PipelineColorBlendAttachmentState::default()
        .color_write_mask(vk::ColorComponentFlags::RGBA)
        .blend_enable(blend != Blend::Replace)
        .src_color_blend_factor(vk::BlendFactor::ONE)
        .dst_color_blend_factor(kept)
        .src_alpha_blend_factor(vk::BlendFactor::ONE)
        .dst_alpha_blend_factor(kept)
}

/// Needed only until the pipeline is made.
struct ShaderModule<'a> {
    raw: vk::ShaderModule,
    device: &'a ash::Device,
}

impl<'a> ShaderModule<'a> {
    fn new(device: &'a ash::Device, code: &[u32]) -> Result<Self> {
        // SAFETY: the code is SPIR-V from shaderc.
        let raw =
            unsafe { device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None) };
        Ok(Self { raw: raw.doing("loading a shader")?, device })
    }

    fn stage<'s>(
        &self,
        stage: vk::ShaderStageFlags,
        specialization: &'s vk::SpecializationInfo<'s>,
    ) -> vk::PipelineShaderStageCreateInfo<'s> {
        let info = vk::PipelineShaderStageCreateInfo::default().stage(stage).module(self.raw);
        info.name(c"main").specialization_info(specialization)
    }
}

impl Drop for ShaderModule<'_> {
    fn drop(&mut self) {
        // SAFETY: a pipeline does not refer to its modules once it is made.
        unsafe { self.device.destroy_shader_module(self.raw, None) };
    }
}
