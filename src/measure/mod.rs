//! Measuring: how long frames take, how far pictures differ, and reports on both.

mod fit;
pub mod image_error;
mod statistics;
