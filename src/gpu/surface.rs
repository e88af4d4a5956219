//! A window, as Vulkan sees it.

use std::any::Any;
use std::sync::Arc;

use ash::vk;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use super::Doing;
use super::instance::Instance;
use crate::error::{Error, Result};

pub struct Surface {
    pub(super) raw: vk::SurfaceKHR,
    pub(super) functions: ash::khr::surface::Instance,
    pub(super) instance: Arc<Instance>,
    _window: Arc<dyn Any + Send + Sync>,
}

impl Surface {
    pub(super) fn new<W>(window: Arc<W>, validate: bool) -> Result<Self>
    where
        W: HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
    {
        let unavailable = |error| Error::new(format!("the window is not available: {error}"));
        let display = window.display_handle().map_err(unavailable)?.as_raw();
        let handle = window.window_handle().map_err(unavailable)?.as_raw();
        let instance = Instance::new(validate, Some(display))?;
        // SAFETY: the surface keeps both the window and the instance alive.
        let raw =
            unsafe { ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None) };
        let functions = ash::khr::surface::Instance::new(&instance.entry, &instance.raw);
        Ok(Self { raw: raw.doing("connecting to the window")?, functions, instance, _window: window })
    }

    pub(super) fn accepts(&self, device: vk::PhysicalDevice, queue_family: u32) -> bool {
        // SAFETY: the device and the surface come from one instance.
        unsafe {
            self.functions.get_physical_device_surface_support(device, queue_family, self.raw) == Ok(true)
        }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: a swapchain owns its surface, so none is left that uses this one.
        unsafe { self.functions.destroy_surface(self.raw, None) };
    }
}
