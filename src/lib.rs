//! A real-time Vulkan renderer whose lighting models are short GLSL plugins.

mod cli;
mod error;
mod gpu;
mod import;
mod lab;
mod measure;
mod output;
mod plugin;
mod render;
mod scene;
mod viewer;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use error::{Error, Result};
pub use gpu::DeviceInfo;
pub use render::{Culling, Frame, FrameStats, Renderer, RendererOptions};
pub use scene::Scene;
