//! Buffers.

use std::sync::{Arc, Mutex, PoisonError};

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::Allocation;

use super::{Doing, Gpu, OUT_OF_MEMORY_HELP};
use crate::error::{Error, Result};

/// Who writes a buffer and who reads it, which decides where it lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    Device,
    Upload,
    Download,
}

#[derive(Clone, Copy, Debug)]
pub struct BufferDesc {
    /// What it holds, for error messages.
    pub name: &'static str,
    pub memory: Memory,
    /// Every buffer can be copied to and from as well.
    pub usage: vk::BufferUsageFlags,
    /// With a format, shaders can read it by `texelFetch`.
    pub texels: Option<vk::Format>,
}

impl BufferDesc {
    pub const fn new(name: &'static str, memory: Memory, usage: vk::BufferUsageFlags) -> Self {
        Self { name, memory, usage, texels: None }
    }

    /// For `texelFetch`. The format has one, two or four 32-bit channels.
    pub const fn texels(name: &'static str, memory: Memory, format: vk::Format) -> Self {
        Self { name, memory, usage: vk::BufferUsageFlags::UNIFORM_TEXEL_BUFFER, texels: Some(format) }
    }

    /// Lets shaders use it as a storage buffer too.
    pub fn with_storage(self) -> Self {
        Self { usage: self.usage | vk::BufferUsageFlags::STORAGE_BUFFER, ..self }
    }

    /// The largest such buffer that shaders on this device can address.
    pub fn max_size(&self, gpu: &Gpu) -> u64 {
        let limits = gpu.limits();
        let as_texels = self.texels.map_or(u64::MAX, |format| {
            let texel_size = match format {
                vk::Format::R32_UINT | vk::Format::R32_SFLOAT => 4,
                vk::Format::R32G32_UINT | vk::Format::R32G32_SFLOAT => 8,
                _ => 16,
            };
            u64::from(limits.max_texel_buffer_elements) * texel_size
        });
        let is_storage = self.usage.contains(vk::BufferUsageFlags::STORAGE_BUFFER);
        as_texels.min(if is_storage { limits.max_storage_buffer_range.into() } else { u64::MAX })
    }
}

pub struct Buffer {
    pub(super) raw: vk::Buffer,
    pub(super) view: vk::BufferView,
    size: u64,
    allocation: Mutex<Allocation>,
    gpu: Arc<Gpu>,
}

impl Buffer {
    pub fn new(gpu: &Arc<Gpu>, desc: BufferDesc, size: usize) -> Result<Arc<Self>> {
        // Vulkan has no empty buffers, and a view needs whole texels.
        let size = (size.max(1) as u64).next_multiple_of(16);
        let limit = desc.max_size(gpu);
        if size > limit {
            let (name, size, limit) = (desc.name, size.div_ceil(1 << 20), limit >> 20);
            return Err(Error::new(format!(
                "{name} need {size} MiB, past this device's limit of {limit} MiB a buffer"
            ))
            .with_help(OUT_OF_MEMORY_HELP));
        }
        let usage = desc.usage | vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let info = vk::BufferCreateInfo::default().size(size).usage(usage);
        // SAFETY: the size is not 0.
        let raw = unsafe { gpu.raw.create_buffer(&info, None) }.doing("making a buffer")?;
        // From here on, an early return drops `buffer`, which frees what has been made so far.
        let mut buffer =
            Self { raw, view: vk::BufferView::null(), size, allocation: Mutex::default(), gpu: gpu.clone() };

        let location = match desc.memory {
            Memory::Device => MemoryLocation::GpuOnly,
            Memory::Upload => MemoryLocation::CpuToGpu,
            Memory::Download => MemoryLocation::GpuToCpu,
        };
        // SAFETY: the buffer was just made on this device.
        let mut requirements = unsafe { gpu.raw.get_buffer_memory_requirements(raw) };
        // `mapped` hands the memory out as vectors, which want this alignment.
        requirements.alignment = requirements.alignment.max(16);
        let allocation = gpu.allocate(desc.name, requirements, location, true)?;
        // SAFETY: the allocation meets the buffer's requirements, and lives as long as the buffer.
        let bound = unsafe { gpu.raw.bind_buffer_memory(raw, allocation.memory(), allocation.offset()) };
        buffer.allocation = Mutex::new(allocation);
        bound.doing("making a buffer")?;

        if let Some(format) = desc.texels {
            let info = vk::BufferViewCreateInfo::default().buffer(raw).format(format).range(vk::WHOLE_SIZE);
            // SAFETY: the buffer has memory, and its size was checked against the device's limit.
            buffer.view =
                unsafe { gpu.raw.create_buffer_view(&info, None) }.doing("making a buffer's view")?;
        }
        Ok(Arc::new(buffer))
    }

    /// A buffer in upload memory that holds `data`.
    pub fn with_data<T: Pod>(gpu: &Arc<Gpu>, desc: BufferDesc, data: &[T]) -> Result<Arc<Self>> {
        let buffer = Self::new(gpu, BufferDesc { memory: Memory::Upload, ..desc }, size_of_val(data))?;
        buffer.write(data);
        Ok(buffer)
    }

    pub fn size(&self) -> usize {
        self.size as usize
    }

    /// Lends the contents of an upload or download buffer. No submitted commands may be using it.
    pub fn mapped<T: Pod, R>(&self, access: impl FnOnce(&mut [T]) -> R) -> R {
        let mut allocation = self.allocation.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = allocation.mapped_slice_mut().expect("only upload and download buffers are mapped");
        access(bytemuck::cast_slice_mut(&mut bytes[..self.size() - self.size() % size_of::<T>()]))
    }

    pub fn write<T: Pod>(&self, data: &[T]) {
        self.mapped(|contents| contents[..data.len()].copy_from_slice(data));
    }

    pub fn read<T: Pod>(&self, count: usize) -> Vec<T> {
        self.mapped(|contents| contents[..count].to_vec())
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: recorders hold the buffer while the device uses it. Destroying a null view does nothing.
        unsafe {
            self.gpu.raw.destroy_buffer_view(self.view, None);
            self.gpu.raw.destroy_buffer(self.raw, None);
        }
        self.gpu.free(std::mem::take(self.allocation.get_mut().unwrap_or_else(PoisonError::into_inner)));
    }
}
