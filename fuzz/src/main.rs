//! Feeds a model reader whatever libFuzzer makes up, and checks what it loads. Start it with `fuzz/run`.

#![no_main]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/scene/mod.rs"]
mod scene;
#[path = "../../src/import/model/tests/soundness.rs"]
mod soundness;

#[path = "../../src/import"]
mod import {
    pub mod files;
    pub mod image;
    pub mod model;
    pub mod text;
}

use std::path::Path;

use error::{Error, Result};

// The current folder holds copies of the fixtures, and each input takes the place of the one named FIXTURE.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = std::env::var("FIXTURE").expect("FIXTURE names the file to replace");
    std::fs::write(&name, bytes).expect("the current folder is writable");
    let mut files = import::files::Files::default();
    files.confine_to(Path::new("."));
    if let Ok(model) = import::model::load(Path::new(&name.replace(".mtl", ".obj")), &mut files, true) {
        soundness::assert_sound(&model);
    }
});
