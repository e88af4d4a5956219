//! Vulkan made safe. All of the crate's `unsafe` lives here, and nothing here knows of lights or scenes.
//!
//! Every object holds an `Arc` of the [`Gpu`] and destroys itself on drop. A [`Recorder`] holds an `Arc` of
//! whatever its commands use until the device has finished them, so dropping a resource is always safe.
//! Misuse that Rust's types cannot rule out is caught by the validation layers, under which all tests run.
#![allow(unsafe_code)]

mod access;
mod adapter;
mod buffer;
mod commands;
mod descriptor;
mod device;
mod image;
mod instance;
mod pipeline;
mod queries;
mod recorder;
mod surface;
mod swapchain;
mod transfer;

use ash::vk;

pub use access::Access;
pub use adapter::{DeviceInfo, Survey, survey};
pub use buffer::{Buffer, BufferDesc, Memory};
pub use commands::{Attachment, Load};
pub use descriptor::{DescriptorSet, Resource, SetLayout};
pub use device::Gpu;
pub use image::{Image, ImageDesc, Sampler};
pub use pipeline::{Blend, DepthTest, GraphicsDesc, Pipeline, PipelineLayout, VertexAttribute, VertexStream};
pub use queries::PassReport;
pub use recorder::Recorder;
pub use surface::Surface;
pub use swapchain::{Canvas, Swapchain};

use crate::error::{Error, Result};

/// Turns a Vulkan result code into an error that says what was being done, and what to try.
trait Doing<T> {
    fn doing(self, action: &str) -> Result<T>;
}

impl<T> Doing<T> for Result<T, vk::Result> {
    fn doing(self, action: &str) -> Result<T> {
        self.map_err(|code| {
            let (problem, help) = match code {
                vk::Result::ERROR_DEVICE_LOST => (
                    "the device was lost".to_owned(),
                    "a frame may have outlasted the driver's watchdog: use fewer lights, a smaller size or \
                     `--path auto`, and check the plugin for an endless loop",
                ),
                vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => {
                    ("memory ran out".to_owned(), OUT_OF_MEMORY_HELP)
                }
                other => {
                    (format!("Vulkan reported {other:?}"), "run `shadelab doctor`, or try another `--device`")
                }
            };
            let error = Error::new(format!("{problem} while {action}")).with_help(help);
            if code == vk::Result::ERROR_DEVICE_LOST { error.device_fault() } else { error }
        })
    }
}

const OUT_OF_MEMORY_HELP: &str = "use a smaller size, fewer lights, or smaller models and textures";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lost_device_is_a_device_fault_and_a_lack_of_memory_is_not() {
        let is_fault =
            |code| Err::<(), _>(code).doing("drawing").unwrap_err().about("row 1").is_device_fault();
        assert!(is_fault(vk::Result::ERROR_DEVICE_LOST));
        assert!(!is_fault(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
    }
}
