//! A real-time Vulkan renderer whose lighting models are short GLSL plugins.

mod error;
mod gpu;
mod import;
mod measure;
mod output;
mod plugin;
mod scene;

pub use error::{Error, Result};
pub use scene::Scene;
