//! The open device: its one queue, its memory, and what it can do.

use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{
    Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc,
};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use super::adapter::Adapter;
use super::instance::Instance;
use super::{DeviceInfo, Doing, OUT_OF_MEMORY_HELP, Surface};
use crate::error::{Error, Result};

pub struct Gpu {
    pub(super) raw: ash::Device,
    pub(super) adapter: Adapter,
    /// Names passes for the validation layers' messages.
    pub(super) labels: Option<ash::ext::debug_utils::Device>,
    pub(super) live_pipelines: AtomicUsize,
    /// Vulkan lets one thread at a time use a queue.
    queue: Mutex<vk::Queue>,
    allocator: ManuallyDrop<Mutex<Allocator>>,
    allocated_bytes: AtomicU64,
    has_failed_validation: AtomicBool,
    pub(super) instance: Arc<Instance>,
}

impl Gpu {
    /// Opens a device for drawing without a display. `wanted` is an index, or a part of its name.
    pub fn new(wanted: Option<&str>, validate: bool) -> Result<Arc<Self>> {
        Self::open(Instance::new(validate, None)?, wanted, None)
    }

    /// Opens a device that can present to `window`.
    pub fn for_window<W>(window: Arc<W>, wanted: Option<&str>, validate: bool) -> Result<(Arc<Self>, Surface)>
    where
        W: HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
    {
        let surface = Surface::new(window, validate)?;
        Ok((Self::open(surface.instance.clone(), wanted, Some(&surface))?, surface))
    }

    fn open(instance: Arc<Instance>, wanted: Option<&str>, surface: Option<&Surface>) -> Result<Arc<Self>> {
        let adapter = Adapter::choose(&instance, wanted, surface)?;
        if adapter.info.is_software {
            keep_freed_memory();
        }
        let mut extensions = Vec::new();
        if surface.is_some() {
            extensions.push(ash::khr::swapchain::NAME.as_ptr());
        }
        if adapter.is_portability_subset {
            extensions.push(ash::khr::portability_subset::NAME.as_ptr());
        }
        let offered = &adapter.features;
        let features = vk::PhysicalDeviceFeatures {
            fill_mode_non_solid: offered.fill_mode_non_solid,
            pipeline_statistics_query: offered.pipeline_statistics_query,
            full_draw_index_uint32: offered.full_draw_index_uint32,
            fragment_stores_and_atomics: vk::TRUE,
            vertex_pipeline_stores_and_atomics: vk::TRUE,
            ..Default::default()
        };
        // Every Vulkan 1.3 device has these.
        let mut features_1_3 = vk::PhysicalDeviceVulkan13Features::default()
            .dynamic_rendering(true)
            .synchronization2(true)
            .maintenance4(true)
            .shader_terminate_invocation(true)
            .shader_demote_to_helper_invocation(true);
        let queues = [vk::DeviceQueueCreateInfo::default()
            .queue_family_index(adapter.queue_family)
            .queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&features)
            .push_next(&mut features_1_3);
        // SAFETY: the adapter was checked for every feature and extension that is asked for.
        let raw =
            unsafe { instance.raw.create_device(adapter.raw, &info, None) }.doing("opening the device")?;
        // SAFETY: one queue of this family was just created.
        let queue = unsafe { raw.get_device_queue(adapter.queue_family, 0) };
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: raw.clone(),
            physical_device: adapter.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: gpu_allocator::AllocationSizes::new(32 << 20, 32 << 20),
        });
        let allocator =
            allocator.map_err(|error| Error::new(format!("cannot manage the device's memory: {error}")))?;
        Ok(Arc::new(Self {
            labels: instance.is_validating().then(|| ash::ext::debug_utils::Device::new(&instance.raw, &raw)),
            raw,
            adapter,
            live_pipelines: AtomicUsize::new(0),
            queue: Mutex::new(queue),
            allocator: ManuallyDrop::new(Mutex::new(allocator)),
            allocated_bytes: AtomicU64::new(0),
            has_failed_validation: AtomicBool::new(false),
            instance,
        }))
    }

    pub fn info(&self) -> &DeviceInfo {
        &self.adapter.info
    }

    pub fn limits(&self) -> &vk::PhysicalDeviceLimits {
        &self.adapter.limits
    }

    pub fn can_draw_wireframes(&self) -> bool {
        self.adapter.features.fill_mode_non_solid == vk::TRUE
    }

    /// Whether images of this format can be used in all the given ways.
    pub fn supports(&self, format: vk::Format, uses: vk::FormatFeatureFlags) -> bool {
        // SAFETY: a query about our own physical device.
        let properties =
            unsafe { self.instance.raw.get_physical_device_format_properties(self.adapter.raw, format) };
        properties.optimal_tiling_features.contains(uses)
    }

    /// Whether the CPU can read such a target where it lies. Only a software device is asked: a GPU that
    /// offers it draws into such memory slowly.
    pub fn can_map_target(&self, format: vk::Format, [width, height]: [u32; 2]) -> bool {
        // SAFETY: a query about our own physical device.
        let offer = || unsafe {
            self.instance.raw.get_physical_device_image_format_properties(
                self.adapter.raw,
                format,
                vk::ImageType::TYPE_2D,
                vk::ImageTiling::LINEAR,
                vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED,
                vk::ImageCreateFlags::empty(),
            )
        };
        self.info().is_software
            && offer().is_ok_and(|offer| width <= offer.max_extent.width && height <= offer.max_extent.height)
    }

    /// Fails if the validation layers have said anything since the last check.
    pub fn check_validation(&self) -> Result<()> {
        let messages = self.instance.take_messages();
        if messages.is_empty() {
            return Ok(());
        }
        self.has_failed_validation.store(true, Ordering::Relaxed);
        let first = messages[..messages.len().min(3)].join("\n");
        Err(Error::new(format!("the validation layers gave {} message(s):\n{first}", messages.len()))
            .with_help("this is a fault in shadelab or in the driver: please report it, with the scene")
            .device_fault())
    }

    /// Whether a check has ever failed, for a caller that carries on after errors.
    pub fn has_failed_validation(&self) -> bool {
        self.has_failed_validation.load(Ordering::Relaxed)
    }

    /// The size of all buffers and images that are alive.
    pub fn memory_bytes(&self) -> u64 {
        self.allocated_bytes.load(Ordering::Relaxed)
    }

    #[cfg(test)]
    pub fn pipeline_count(&self) -> usize {
        self.live_pipelines.load(Ordering::Relaxed)
    }

    pub fn wait_idle(&self) -> Result<()> {
        // SAFETY: the lock keeps other threads off the queue.
        unsafe { self.raw.queue_wait_idle(*self.queue()) }.doing("waiting for the device")
    }

    pub(super) fn queue(&self) -> MutexGuard<'_, vk::Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `linear` is true for buffers and mapped images; images with optimal tiling must not share a page with them.
    pub(super) fn allocate(
        &self,
        name: &str,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Allocation> {
        let allocation_scheme = AllocationScheme::GpuAllocatorManaged;
        let wanted = AllocationCreateDesc { name, requirements, location, linear, allocation_scheme };
        let allocation = self.allocator.lock().unwrap_or_else(PoisonError::into_inner).allocate(&wanted);
        let allocation = allocation.map_err(|error| {
            Error::new(format!("the device has no {} MiB for {name}: {error}", requirements.size >> 20))
                .with_help(OUT_OF_MEMORY_HELP)
        })?;
        self.allocated_bytes.fetch_add(allocation.size(), Ordering::Relaxed);
        Ok(allocation)
    }

    pub(super) fn free(&self, allocation: Allocation) {
        self.allocated_bytes.fetch_sub(allocation.size(), Ordering::Relaxed);
        // This fails only for memory from another allocator, and a destructor could do nothing about it.
        let _ = self.allocator.lock().unwrap_or_else(PoisonError::into_inner).free(allocation);
    }
}

/// A software driver allocates and frees megabytes in each frame. glibc hands them back to the kernel each
/// time, and faulting them in again took an eighth of a frame. It stops once it has seen one large block freed
/// (see M_MMAP_THRESHOLD in mallopt(3)). The block is never touched, so elsewhere this costs nothing.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(31 << 20)));
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: every object made from the device holds an `Arc` of it, so all are gone. The allocator
        // frees its blocks through the device, so it goes first, and is not touched again.
        unsafe {
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}
