//! From a scene to a frame.
//!
//! Start at `renderer.rs`. `plan.rs` decides how a frame is drawn, and `raster.rs` records its passes.

mod blending;
mod blocks;
mod draws;
mod features;
mod frame;
#[cfg(test)]
mod layout_tests;
mod lights;
mod materials;
mod meshes;
mod output;
mod path;
mod pipelines;
mod plan;
mod prepare;
mod present;
mod probe;
mod raster;
mod renderer;
mod resident;
mod sampling;
mod shadows;
mod slot;
mod spectral;
mod targets;
mod textures;
mod trace;
mod uploads;

pub use frame::{Frame, FrameStats};
pub use prepare::Preparer;
pub use probe::{Layer, LightTerm, LitPoint, Probe, Step};
pub use renderer::{Culling, Renderer, RendererOptions};
pub use sampling::{PluginInput, PluginOutput};
