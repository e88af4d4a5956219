//! The integration tests, as one binary so that they are linked once.

mod command_line;
mod common;
mod equations;
mod formats;
mod lab;
mod measure;
mod paths;
mod probe;
mod report;
mod screen;
mod shadows;
mod spectral;
mod surfaces;
mod transports;
mod viewer;
mod views;
