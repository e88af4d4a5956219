//! The plugins that come with the program: the files in shaders/lighting.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::engine::{SOURCES, checkout};
use crate::error::Result;
use crate::scene::Lighting;

/// Each built-in plugin's name and embedded text, in alphabetical order.
fn sources() -> impl Iterator<Item = (&'static str, &'static str)> {
    SOURCES.iter().filter_map(|&(path, text)| {
        Some((path.strip_prefix("shaders/lighting/")?.strip_suffix(".glsl")?, text))
    })
}

fn find(name: &str) -> Option<(&'static str, &'static str)> {
    sources().find(|(known, _)| known.eq_ignore_ascii_case(name))
}

pub fn builtin_names() -> impl Iterator<Item = &'static str> {
    sources().map(|(name, _)| name)
}

pub fn builtin_source(name: &str) -> Option<&'static str> {
    find(name).map(|(_, text)| text)
}

/// The same `Arc` comes back for as long as the plugin's text stays the same.
pub fn builtin(name: &str) -> Option<Arc<Lighting>> {
    static LOADED: Mutex<BTreeMap<&str, Arc<Lighting>>> = Mutex::new(BTreeMap::new());
    let (name, embedded) = find(name)?;
    let on_disk = checkout().and_then(|folder| fs::read_to_string(folder.join(path_of(name))).ok());
    let text = on_disk.as_deref().unwrap_or(embedded);

    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    if loaded.get(name).is_none_or(|known| known.files[0].1 != text) {
        // A broken edit is reported by the compiler, which reads the file for itself.
        loaded.insert(name, parse(name, text).or_else(|_| parse(name, embedded)).ok()?);
    }
    loaded.get(name).cloned()
}

/// The key of a built-in plugin among the engine's files.
pub fn path_of(name: &str) -> PathBuf {
    format!("shaders/lighting/{name}.glsl").into()
}

/// Built-in plugins include nothing, so that a copy of one works anywhere.
pub fn parse(name: &str, text: &str) -> Result<Arc<Lighting>> {
    super::load(name, &path_of(name), &mut |_| Ok(text.to_owned()))
}
