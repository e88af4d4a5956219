//! Fitting measured times to a sum of costs.

use super::statistics::median;

/// One measured time, and how much there was of each kind of work.
pub struct Sample<const N: usize> {
    pub work: [f64; N],
    pub time: f64,
}

pub struct Fit<const N: usize> {
    /// The time for one unit of each kind of work; never negative.
    pub costs: [f64; N],
    pub r_squared: f64,
    /// By what share of the measured time the fit misses: at the median, and at worst.
    pub typical_miss: f64,
    pub worst_miss: f64,
}

impl<const N: usize> Fit<N> {
    pub fn predict(&self, sample: &Sample<N>) -> f64 {
        dot(&self.costs, &sample.work)
    }
}

/// Least squares with no negative cost. It is the relative miss that is minimised: the times span decades,
/// and the slowest few would otherwise decide everything. `None` if there are too few samples to test a fit.
pub fn fit<const N: usize>(samples: &[Sample<N>]) -> Option<Fit<N>> {
    if samples.len() <= N {
        return None;
    }
    let predict = |costs: &[f64; N], sample: &Sample<N>| dot(costs, &sample.work);
    let misses = |costs: &[f64; N]| -> Vec<f64> {
        samples.iter().map(|sample| (predict(costs, sample) / sample.time - 1.0).abs()).collect()
    };
    let badness = |costs: &[f64; N]| misses(costs).iter().map(|miss| miss * miss).sum::<f64>();
    // The best fit without negative costs is the plain fit of some subset of the terms, and there are few.
    let candidates = (1..1 << N).filter_map(|subset| solve(samples, subset));
    let costs = candidates
        .filter(|costs| costs.iter().all(|&cost| cost >= 0.0))
        .min_by(|a, b| badness(a).total_cmp(&badness(b)))?;
    let mean = samples.iter().map(|sample| sample.time).sum::<f64>() / samples.len() as f64;
    let spread: f64 = samples.iter().map(|sample| (sample.time - mean).powi(2)).sum();
    let unexplained: f64 = samples.iter().map(|sample| (sample.time - predict(&costs, sample)).powi(2)).sum();
    let r_squared = if spread > 0.0 { 1.0 - unexplained / spread } else { 1.0 };
    let misses = misses(&costs);
    Some(Fit {
        costs,
        r_squared,
        typical_miss: median(&misses),
        worst_miss: misses.into_iter().fold(0.0, f64::max),
    })
}

/// Plain least squares for the terms whose bits are set in `subset`, by Gram-Schmidt. `None` if the samples
/// cannot tell those terms apart.
fn solve<const N: usize>(samples: &[Sample<N>], subset: u32) -> Option<[f64; N]> {
    // Each is a unit vector over the samples, and the mix of terms that makes it.
    let mut basis: Vec<(Vec<f64>, [f64; N])> = Vec::new();
    let mut costs = [0.0; N];
    for term in (0..N).filter(|term| (subset >> term) & 1 == 1) {
        let mut column: Vec<f64> = samples.iter().map(|sample| sample.work[term] / sample.time).collect();
        let mut mix = std::array::from_fn(|other| f64::from(other == term));
        let whole = dot(&column, &column).sqrt();
        for (unit, unit_mix) in &basis {
            let along = dot(&column, unit);
            add_scaled(&mut column, unit, -along);
            add_scaled(&mut mix, unit_mix, -along);
        }
        let length = dot(&column, &column).sqrt();
        if length <= 1e-6 * whole {
            return None;
        }
        column.iter_mut().chain(&mut mix).for_each(|value| *value /= length);
        // Every sample's target is 1: its time, over its time.
        add_scaled(&mut costs, &mix, column.iter().sum());
        basis.push((column, mix));
    }
    Some(costs)
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

fn add_scaled(sums: &mut [f64], values: &[f64], scale: f64) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(time: impl Fn(f64, f64) -> f64) -> Vec<Sample<3>> {
        let pairs = [1e2, 1e4, 1e6].into_iter().flat_map(|a| [1e3, 1e5, 1e7].map(|b| (a, b)));
        pairs.map(|(a, b)| Sample { work: [1.0, a, b], time: time(a, b) }).collect()
    }

    #[test]
    fn known_costs_are_found_again() {
        let found = fit(&grid(|a, b| 0.5 + 2e-5 * a + 3e-6 * b)).unwrap();
        for (cost, expected) in found.costs.into_iter().zip([0.5, 2e-5, 3e-6]) {
            assert!((cost / expected - 1.0).abs() < 1e-9, "{cost}, not {expected}");
        }
        assert!(found.r_squared > 1.0 - 1e-12 && found.worst_miss < 1e-9);
    }

    #[test]
    fn a_wrong_model_shows_as_a_bad_fit_and_never_as_a_negative_cost() {
        let found = fit(&grid(|a, b| 1e6 / a + 1e-6 * b)).unwrap();
        assert!(found.costs.iter().all(|&cost| cost >= 0.0));
        assert!(found.r_squared < 0.5 && found.worst_miss > 0.9);
    }

    #[test]
    fn the_relative_miss_is_what_is_minimised() {
        // (c / 1 - 1)² + (c / 2 - 1)² is least at c = 1.2.
        let found = fit(&[1.0, 2.0].map(|time| Sample { work: [1.0], time })).unwrap();
        assert!((found.costs[0] - 1.2).abs() < 1e-12 && (found.worst_miss - 0.4).abs() < 1e-12);
        assert!((found.r_squared - (1.0 - 0.68 / 0.5)).abs() < 1e-12);
        assert!(fit(&[Sample { work: [1.0], time: 1.0 }]).is_none());
    }
}
