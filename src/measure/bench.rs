//! Timing the frames of one scene.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::measurement::Measurement;
use super::setup::Setup;
use crate::error::Result;
use crate::render::{FrameStats, Renderer};
use crate::scene::{Named, Scene, Transport};

const SECONDS_PER_FRAME: f64 = 1.0 / 60.0;

/// What `bench --json` prints.
#[derive(Serialize, Deserialize)]
pub struct Bench {
    #[serde(flatten)]
    pub setup: Setup,
    #[serde(flatten)]
    pub measurement: Measurement,
    pub warnings: Vec<String>,
}

/// Times `frames` frames, at least one. `progress` hears the share that is done.
pub fn bench(
    renderer: &mut Renderer,
    scene: &Scene,
    setup: Setup,
    frames: usize,
    progress: impl Fn(f32),
) -> Result<Bench> {
    let (mut drawn, total) = (0, 1 + setup.warmup + frames);
    let timed = time_frames(renderer, scene, setup.warmup, 0..frames, |_| {
        drawn += 1;
        progress(drawn as f32 / total as f32);
        true
    })?;
    let mut measurement = describe(renderer, scene)?;
    record(&mut measurement, &timed);
    let mut warnings = [scene.warnings(), &measurement.notes, &setup.machine.caveats()].concat();
    warnings.extend(measurement.doubt());
    Ok(Bench { setup, measurement, warnings })
}

/// Draws the frames with these numbers, and returns their statistics. `go_on` hears each frame's time, timed
/// or not, and may end the run early.
///
/// One frame before the warm-up is never timed, since it compiles the pipelines and uploads the scene.
pub fn time_frames(
    renderer: &mut Renderer,
    scene: &Scene,
    warmup: usize,
    numbers: Range<usize>,
    mut go_on: impl FnMut(f64) -> bool,
) -> Result<Vec<FrameStats>> {
    let (mut moving, mut timed) = (scene.clone(), Vec::new());
    let first = numbers.start as i64;
    for number in first - 1 - warmup as i64..numbers.end as i64 {
        moving.set_time(scene.settings.time + number as f64 * SECONDS_PER_FRAME);
        let stats = renderer.time(&moving)?;
        let frame_ms = stats.frame_ms;
        if number >= first {
            timed.push(stats);
        }
        if !go_on(frame_ms) {
            break;
        }
    }
    Ok(timed)
}

/// Everything but the times, for a scene that was just drawn. Counting the lights slows a frame, so it gets
/// one of its own.
pub fn describe(renderer: &mut Renderer, scene: &Scene) -> Result<Measurement> {
    let settings = &scene.settings;
    let memory_bytes = renderer.memory_bytes();
    let counts =
        (settings.transport == Transport::Local).then(|| renderer.count_lights(scene)).transpose()?;
    Ok(Measurement {
        width: settings.size[0],
        height: settings.size[1],
        lighting: scene.lighting.name.clone(),
        shading: settings.shading.name().to_owned(),
        path_asked: settings.path.name().to_owned(),
        transport: settings.transport.name().to_owned(),
        msaa: settings.msaa,
        time: settings.time,
        lights: scene.light_count(),
        triangles: scene.triangle_count(),
        vertices: scene.parts().map(|(_, part)| part.mesh.positions.len()).sum(),
        lights_tested_per_point: counts.as_ref().map(|counts| counts.tested),
        lights_reaching_per_point: counts.as_ref().map(|counts| counts.reaching),
        lights_skipped_per_point: counts.as_ref().map(|counts| counts.skipped),
        memory_bytes,
        ..Measurement::default()
    })
}

pub fn record(measurement: &mut Measurement, timed: &[FrameStats]) {
    let Some(first) = timed.first() else { return };
    if measurement.frames == 0 {
        measurement.path = first.path.to_owned();
        measurement.vertex_invocations = first.vertex_invocations;
        measurement.fragment_invocations = first.fragment_invocations;
        measurement.notes = first.notes.clone();
    }
    measurement.add(timed.iter().map(|stats| (stats.frame_ms, &stats.passes[..])));
}
