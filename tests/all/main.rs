//! The integration tests, as one binary so that they are linked once.

mod common;
mod measure;
mod report;
mod screen;
mod viewer;
