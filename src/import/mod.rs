//! Files to a [`crate::Scene`].

mod builtin;
mod cache;
pub mod files;
pub mod image;
mod loader;
pub mod model;
mod model_scene;
mod overrides;
mod scene_file;
pub mod suggest;
pub mod text;
pub mod textures;

pub use builtin::builtin_scenes;
pub use loader::{Loader, Source};
pub use overrides::Overrides;
pub use scene_file::{about_key, schema, set_key};
