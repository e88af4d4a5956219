//! What a list of frame times says, and how far to trust it.

use serde::{Deserialize, Serialize};

/// With fewer samples, not even the smallest and the largest bound the median with 95% confidence.
pub const FEWEST_FOR_INTERVAL: usize = 6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    pub median_ms: f64,
    pub min_ms: f64,
    pub p95_ms: f64,
    /// The 95% confidence interval of the median.
    pub ci_low_ms: f64,
    pub ci_high_ms: f64,
    /// How far off the median may be, as a share of it. The interval assumes that frames are independent,
    /// and a machine that drifts breaks that, so this also covers the median of each third of the run.
    pub noise: f64,
}

impl Timing {
    /// From at least one time, in the order of measurement.
    pub fn of(samples_ms: &[f64]) -> Self {
        let ordered = sorted(samples_ms);
        let median_ms = quantile(&ordered, 0.5);
        let outside = outside_interval(ordered.len());
        let (ci_low_ms, ci_high_ms) = (ordered[outside], ordered[ordered.len() - 1 - outside]);
        let thirds = samples_ms.chunks(samples_ms.len().div_ceil(3)).map(median);
        let distance = |ms: f64| (ms / median_ms).max(median_ms / ms) - 1.0;
        let noise = thirds.chain([ci_low_ms, ci_high_ms]).map(distance).fold(0.0, f64::max);
        Self { median_ms, min_ms: ordered[0], p95_ms: quantile(&ordered, 0.95), ci_low_ms, ci_high_ms, noise }
    }

    /// Whether this is faster than `other` by more than the noise of both.
    pub fn beats(&self, other: &Self) -> bool {
        self.median_ms * (1.0 + self.noise) < other.median_ms / (1.0 + other.noise)
    }
}

pub fn median(values: &[f64]) -> f64 {
    quantile(&sorted(values), 0.5)
}

/// The value `share` of the way through `ordered`, which is not empty, interpolating between neighbours.
pub fn quantile(ordered: &[f64], share: f64) -> f64 {
    let place = share * (ordered.len() - 1) as f64;
    let (below, above) = (ordered[place.floor() as usize], ordered[place.ceil() as usize]);
    below + (above - below) * place.fract()
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values
}

/// How many of `count` ordered samples lie outside the median's 95% interval, at each end.
///
/// Frame times are skewed, so no distribution is assumed: each sample falls below the true median as a fair
/// coin falls heads, and the binomial distribution says how few may do so.
fn outside_interval(count: usize) -> usize {
    // Logarithms, since 2 to the power of -count is too small for a float from about 1,000 samples.
    let mut log_chance = -(count as f64) * 2f64.ln();
    let mut tail = 0.0;
    for heads in 0..count {
        tail += log_chance.exp();
        if tail > 0.025 {
            return heads.saturating_sub(1);
        }
        log_chance += ((count - heads) as f64 / (heads + 1) as f64).ln();
    }
    0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_summary_of_known_samples() {
        let timing = Timing::of(&[9.0, 1.0, 5.0, 3.0]);
        assert_eq!((timing.median_ms, timing.min_ms), (4.0, 1.0));
        assert!((timing.p95_ms - 8.4).abs() < 1e-12);
        assert_eq!(Timing::of(&[7.0]).p95_ms, 7.0);
    }

    /// The ranks are those of the binomial distribution's tables, as SciPy gives them.
    #[test]
    fn the_interval_lies_between_the_tabulated_ranks() {
        for (count, rank) in [(6, 1), (9, 2), (20, 6), (30, 10), (100, 40), (1000, 469), (5000, 2431)] {
            let timing = Timing::of(&(1..=count).map(f64::from).collect::<Vec<_>>());
            assert_eq!((timing.ci_low_ms, timing.ci_high_ms), (f64::from(rank), f64::from(count + 1 - rank)));
        }
    }

    #[test]
    fn drift_counts_as_noise_and_a_lone_spike_does_not() {
        let mut samples = [10.0; 90];
        samples[40] = 500.0;
        assert_eq!(Timing::of(&samples).noise, 0.0);
        samples[60..].fill(15.0);
        let drifting = Timing::of(&samples);
        assert_eq!((drifting.ci_high_ms, drifting.noise), (10.0, 0.5));
        assert!(!drifting.beats(&Timing::of(&[14.0; 9])));
        assert!(drifting.beats(&Timing::of(&[16.0; 9])));
    }
}
