//! Measuring: how long frames take, how far pictures differ, and reports on both.
//!
//! `bench` times one scene. `sweep` and `compare` plan rows, which the `runner` times in turns; they are stored
//! as `results`. Everything in `report` is worked out from stored results alone.

pub mod bench;
pub mod changes;
pub mod compare;
mod fit;
pub mod image_error;
mod measurement;
pub mod report;
pub mod results;
pub mod runner;
pub mod setup;
pub mod spreadsheet;
mod statistics;
pub mod sweep;
pub mod vary;
pub mod words;

use std::collections::HashSet;
use std::hash::Hash;

use serde::Serialize;
use serde_json::{Map, Value};

/// Each item once, in the order of first appearance.
fn distinct<T: Clone + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}

/// A struct's fields, as they are stored.
fn fields(record: &impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(record) {
        Ok(Value::Object(fields)) => fields,
        _ => Map::new(),
    }
}

/// `threads 2 → 8`, for each field that `matters` and differs.
fn differing_fields<T: Serialize>(before: &T, after: &T, matters: impl Fn(&str) -> bool) -> Vec<String> {
    let pairs = fields(before).into_iter().zip(fields(after).into_values());
    let differing = pairs.filter(|((name, before), after)| matters(name) && before != after);
    differing.map(|((name, before), after)| format!("{name} {before} → {after}")).collect()
}
