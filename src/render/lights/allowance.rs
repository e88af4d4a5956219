//! How many lights one point may try. Past that, a frame is refused: it would be wrong, or never arrive.

use crate::error::{Error, Result};
use crate::gpu::DeviceInfo;

/// Mesa's software driver silently cuts an invocation's loops short after 65,535 turns in all.
const SOFTWARE_LOOP_LIMIT: usize = 65_000;

/// Light evaluations in one frame that should stay within a watchdog's two seconds. These are cautious
/// estimates from the devices' arithmetic rates, not measurements.
const DISCRETE_GPU_WORK: usize = 40_000_000_000;
const OTHER_GPU_WORK: usize = 6_000_000_000;
/// About ten seconds of a software device's time.
const SOFTWARE_WINDOW_WORK: usize = 3_000_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    pub lights_per_point: usize,
    reason: &'static str,
}

impl Allowance {
    pub fn new(device: &DeviceInfo, shaded_points: usize, is_for_window: bool) -> Self {
        let share_of = |work: usize| work / shaded_points.max(1);
        if !device.is_software {
            let work = if device.kind == "discrete" { DISCRETE_GPU_WORK } else { OTHER_GPU_WORK };
            let reason = "at this size, more could outlast the GPU's watchdog, which resets the device";
            Self { lights_per_point: share_of(work), reason }
        } else if is_for_window && share_of(SOFTWARE_WINDOW_WORK) < SOFTWARE_LOOP_LIMIT {
            let reason = "at this size, more would freeze the window; `shadelab render` takes the time";
            Self { lights_per_point: share_of(SOFTWARE_WINDOW_WORK), reason }
        } else {
            let reason = "this software driver silently cuts longer loops short";
            Self { lights_per_point: SOFTWARE_LOOP_LIMIT, reason }
        }
    }

    pub fn check(&self, lights: usize, is_brute_force: bool) -> Result<()> {
        if lights <= self.lights_per_point {
            return Ok(());
        }
        let Self { lights_per_point, reason } = self;
        let help = if is_brute_force {
            "give the lights a `range` and use `--path auto`, which tries only those nearby; or use fewer lights"
        } else {
            "give the lights shorter ranges or spread them out, or use fewer lights"
        };
        let message =
            format!("one point would try {lights} lights, past the limit of {lights_per_point}: {reason}");
        Err(Error::new(message).with_help(help))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gpu_refuses_by_the_work_of_the_whole_frame() {
        let text = String::new;
        let device = DeviceInfo {
            name: text(),
            driver: text(),
            api_version: text(),
            kind: "discrete",
            is_software: false,
            unusable: None,
        };
        let at = |pixels| Allowance::new(&device, pixels, false).check(1_000_000, true);
        assert!(at(100 * 100).is_ok());
        assert!(at(1920 * 1080).is_err_and(|error| error.message().contains("watchdog")));
    }
}
