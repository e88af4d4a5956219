//! Descriptor sets: the tables through which shaders find their buffers and images.

use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Stage};

use super::{Access, Buffer, Doing, Gpu, Image, Sampler};
use crate::error::Result;

/// The type of each binding of a set, numbered from 0. Every stage sees every binding.
pub struct SetLayout {
    pub(super) raw: vk::DescriptorSetLayout,
    types: Vec<vk::DescriptorType>,
    gpu: Arc<Gpu>,
}

impl SetLayout {
    pub fn new(gpu: &Arc<Gpu>, types: &[vk::DescriptorType]) -> Result<Arc<Self>> {
        let binding = |(number, &kind)| {
            let binding = vk::DescriptorSetLayoutBinding::default().binding(number).descriptor_type(kind);
            binding.descriptor_count(1).stage_flags(Stage::VERTEX | Stage::FRAGMENT | Stage::COMPUTE)
        };
        let bindings: Vec<_> = (0..).zip(types).map(binding).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: `bindings` outlives the call.
        let raw = unsafe { gpu.raw.create_descriptor_set_layout(&info, None) }
            .doing("making a descriptor layout")?;
        Ok(Arc::new(Self { raw, types: types.to_vec(), gpu: gpu.clone() }))
    }
}

impl Drop for SetLayout {
    fn drop(&mut self) {
        // SAFETY: the sets and pipeline layouts made from this layout hold it.
        unsafe { self.gpu.raw.destroy_descriptor_set_layout(self.raw, None) };
    }
}

/// What one binding leads to.
#[derive(Clone)]
pub enum Resource {
    /// A uniform, storage or texel buffer, as the layout says.
    Buffer(Arc<Buffer>),
    /// It must be ready for [`Access::ShaderRead`] when a shader reads it.
    Texture(Arc<Image>, Arc<Sampler>),
    /// It must be ready for [`Access::ShaderWrite`] when a shader uses it.
    StorageImage(Arc<Image>),
}

impl From<&Arc<Buffer>> for Resource {
    fn from(buffer: &Arc<Buffer>) -> Self {
        Self::Buffer(buffer.clone())
    }
}

/// A set never changes once it is made, so it is safe to share between frames in flight.
pub struct DescriptorSet {
    pub(super) raw: vk::DescriptorSet,
    /// A pool of its own cannot run out or fragment, and frees the set with it.
    pool: vk::DescriptorPool,
    layout: Arc<SetLayout>,
    resources: Vec<Resource>,
}

impl DescriptorSet {
    /// `resources` has one entry for each binding of `layout`.
    pub fn new(layout: &Arc<SetLayout>, resources: Vec<Resource>) -> Result<Arc<Self>> {
        assert_eq!(
            resources.len(),
            layout.types.len(),
            "a descriptor set needs one resource for each binding"
        );
        let device = &layout.gpu.raw;
        let sizes: Vec<_> =
            layout.types.iter().map(|&ty| vk::DescriptorPoolSize { ty, descriptor_count: 1 }).collect();
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        // SAFETY: `sizes` outlives the call.
        let pool = unsafe { device.create_descriptor_pool(&info, None) }.doing("making a descriptor pool")?;
        let mut set = Self { raw: vk::DescriptorSet::null(), pool, layout: layout.clone(), resources };
        let layouts = [layout.raw];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        // SAFETY: the pool was sized for exactly this set.
        set.raw = unsafe { device.allocate_descriptor_sets(&info) }.doing("making a descriptor set")?[0];
        (0..set.resources.len()).for_each(|binding| set.write(binding));
        Ok(Arc::new(set))
    }

    fn write(&self, binding: usize) {
        let kind = self.layout.types[binding];
        let write = vk::WriteDescriptorSet::default()
            .dst_set(self.raw)
            .dst_binding(binding as u32)
            .descriptor_type(kind);
        // SAFETY: no command uses the set yet, and it holds the resource from now on.
        let update = |write: vk::WriteDescriptorSet<'_>| unsafe {
            self.layout.gpu.raw.update_descriptor_sets(&[write], &[])
        };
        let describe = |image: &Image, access: Access| {
            vk::DescriptorImageInfo::default().image_view(image.view).image_layout(access.layout())
        };
        match &self.resources[binding] {
            Resource::Buffer(buffer) if kind == vk::DescriptorType::UNIFORM_TEXEL_BUFFER => {
                update(write.texel_buffer_view(&[buffer.view]));
            }
            Resource::Buffer(buffer) => {
                update(write.buffer_info(&[
                    vk::DescriptorBufferInfo::default().buffer(buffer.raw).range(vk::WHOLE_SIZE),
                ]));
            }
            Resource::Texture(image, sampler) => {
                update(write.image_info(&[describe(image, Access::ShaderRead).sampler(sampler.raw)]));
            }
            Resource::StorageImage(image) => {
                update(write.image_info(&[describe(image, Access::ShaderWrite)]))
            }
        }
    }
}

impl Drop for DescriptorSet {
    fn drop(&mut self) {
        // SAFETY: recorders hold the set while the device uses it.
        unsafe { self.layout.gpu.raw.destroy_descriptor_pool(self.pool, None) };
    }
}
