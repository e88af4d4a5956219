//! Files to a [`crate::Scene`].

pub mod files;
pub mod image;
pub mod model;
pub mod text;
