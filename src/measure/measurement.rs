//! What was measured of one scene.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::statistics::{FEWEST_FOR_INTERVAL, Timing, median};
use super::words::{count, percent};

/// Beyond this share of the median, noise would hide the differences that people look for.
const TRUSTED_NOISE: f64 = 0.1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Measurement {
    pub width: u32,
    pub height: u32,
    pub lighting: String,
    pub shading: String,
    /// The one that was used: never `auto`.
    pub path: String,
    pub path_asked: String,
    pub transport: String,
    pub msaa: u32,
    /// The scene time of the first timed frame.
    pub time: f64,
    pub lights: usize,
    pub triangles: usize,
    pub vertices: usize,
    pub frames: usize,
    #[serde(flatten)]
    pub timing: Timing,
    /// The median milliseconds of each pass, in the frame's order.
    pub passes: Map<String, Value>,
    /// `None` for traced transports.
    pub lights_tested_per_point: Option<f64>,
    pub lights_reaching_per_point: Option<f64>,
    pub lights_skipped_per_point: Option<f64>,
    /// `None` on a device without pipeline statistics.
    pub vertex_invocations: Option<u64>,
    pub fragment_invocations: Option<u64>,
    /// What the renderer held on the device.
    pub memory_bytes: u64,
    /// Every timed frame, in order.
    pub samples_ms: Vec<f64>,
    /// What the renderer had to say about the scene.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub pass_samples_ms: Vec<(&'static str, Vec<f64>)>,
}

impl Measurement {
    /// Adds timed frames, each with the times of its passes.
    pub fn add<'a>(&mut self, frames: impl IntoIterator<Item = (f64, &'a [(&'static str, f64)])>) {
        for (frame_ms, passes) in frames {
            self.samples_ms.push(frame_ms);
            self.add_passes(passes);
        }
        self.frames = self.samples_ms.len();
        self.timing = Timing::of(&self.samples_ms);
        self.passes =
            self.pass_samples_ms.iter().map(|(name, ms)| ((*name).to_owned(), median(ms).into())).collect();
    }

    /// A pass that a frame leaves out took no time in it.
    fn add_passes(&mut self, passes: &[(&'static str, f64)]) {
        for (name, _) in passes {
            if !self.pass_samples_ms.iter().any(|(known, _)| known == name) {
                self.pass_samples_ms.push((name, Vec::new()));
            }
        }
        for (name, samples) in &mut self.pass_samples_ms {
            samples.push(passes.iter().find(|(pass, _)| pass == name).map_or(0.0, |(_, ms)| *ms));
        }
    }

    pub fn has_interval(&self) -> bool {
        self.frames >= FEWEST_FOR_INTERVAL
    }

    pub fn is_noisy(&self) -> bool {
        self.timing.noise > TRUSTED_NOISE
    }

    /// Why these times should not be trusted, if there is a reason.
    pub fn doubt(&self) -> Option<String> {
        if !self.has_interval() {
            let frames = count(self.frames, "frame");
            return Some(format!(
                "With {frames} the noise is unknown: a 95% interval needs {FEWEST_FOR_INTERVAL}."
            ));
        }
        self.is_noisy().then(|| {
            let noise = percent(self.timing.noise);
            format!("The run is too noisy to trust: the median may be off by {noise}. Close other programs, or time more frames.")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measured(times: &[f64]) -> Measurement {
        let mut measurement = Measurement::default();
        let passes = [("shadow", 3.0), ("light", 4.0)];
        measurement.add(times.iter().map(|&ms| (ms, &passes[..])));
        measurement
    }

    #[test]
    fn passes_keep_the_order_of_the_frame() {
        assert_eq!(Value::from(measured(&[8.0, 9.0]).passes).to_string(), r#"{"shadow":3.0,"light":4.0}"#);
    }

    #[test]
    fn short_and_noisy_runs_are_doubted() {
        assert!(measured(&[8.0; 5]).doubt().unwrap().contains("5 frames"));
        assert!(measured(&[8.0, 8.0, 8.0, 8.0, 12.0, 12.0]).doubt().unwrap().contains("50%"));
        assert_eq!(measured(&[8.0, 8.1, 7.9, 8.0, 8.2, 8.0]).doubt(), None);
    }
}
