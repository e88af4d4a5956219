//! What a renderer gives back: a picture, and what it cost.

use crate::gpu::PassReport;

/// One rendered picture. Its rows run from the top down.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(super) size: [u32; 2],
    pub(super) pixels: Vec<[u8; 4]>,
    pub(super) floats: Option<Vec<[f32; 4]>>,
    pub(super) stats: FrameStats,
}

impl Frame {
    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.size[0]
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.size[1]
    }

    /// Red, green, blue and alpha, as they go into a PNG.
    pub fn pixels(&self) -> &[[u8; 4]] {
        &self.pixels
    }

    /// The pixel `x` from the left and `y` from the top.
    ///
    /// # Panics
    /// If it lies outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> [u8; 4] {
        assert!(x < self.width() && y < self.height(), "({x}, {y}) is outside the picture");
        self.pixels[y as usize * self.width() as usize + x as usize]
    }

    /// The light of each pixel after exposure, with no clamping, tone mapping or gamma. Only
    /// [`Renderer::render_unclamped`](super::Renderer::render_unclamped) gives it.
    pub fn floats(&self) -> Option<&[[f32; 4]]> {
        self.floats.as_deref()
    }

    /// What the frame cost.
    pub fn stats(&self) -> &FrameStats {
        &self.stats
    }
}

/// What a frame cost.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrameStats {
    /// Wall time from the scene's update to the device's finish, in milliseconds.
    pub frame_ms: f64,
    /// Each pass's milliseconds, in order. A pass on the CPU may overlap one on the device.
    pub passes: Vec<(&'static str, f64)>,
    /// The path that was used, which is never `auto`.
    pub path: &'static str,
    /// How often vertex shaders ran for the scene's surfaces, where the device counts that.
    pub vertex_invocations: Option<u64>,
    /// How often fragment shaders did.
    pub fragment_invocations: Option<u64>,
    /// What the user should know about how the frame was drawn.
    pub notes: Vec<String>,
}

/// The passes whose invocations are the scene's, and not the background's or the display's.
const SURFACE_PASSES: [&str; 3] = ["geometry", "lighting", "shade"];

impl FrameStats {
    /// A pass that runs again in the same frame adds to its earlier time.
    pub(super) fn add_time(&mut self, name: &'static str, milliseconds: f64) {
        match self.passes.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total += milliseconds,
            None => self.passes.push((name, milliseconds)),
        }
    }

    /// Runs and times a pass on the CPU.
    pub(super) fn time<T>(&mut self, name: &'static str, pass: impl FnOnce() -> T) -> T {
        let start = std::time::Instant::now();
        let result = pass();
        self.add_time(name, 1e3 * start.elapsed().as_secs_f64());
        result
    }

    pub(super) fn add_reports(&mut self, reports: Vec<PassReport>) {
        for report in reports {
            if let Some(milliseconds) = report.milliseconds {
                self.add_time(report.name, milliseconds);
            }
            if let Some([vertices, fragments]) =
                report.invocations.filter(|_| SURFACE_PASSES.contains(&report.name))
            {
                *self.vertex_invocations.get_or_insert(0) += vertices;
                *self.fragment_invocations.get_or_insert(0) += fragments;
            }
        }
    }
}

/// Means over the shaded points: pixels at the fragment rate, and vertices or triangles at the others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LightCounts {
    pub tested: f64,
    pub reaching: f64,
    /// Those of `tested` that one test of the pixel's whole cluster finds behind the surface.
    pub skipped: f64,
}
