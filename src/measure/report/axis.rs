//! Where values fall along an axis, and which of them are labelled.

use crate::measure::words::number;

#[derive(Clone, Default)]
pub enum Scale {
    /// From zero, or logarithmic when the values span more than a factor of ten.
    #[default]
    Auto,
    /// The same, with the measured values as the labels: for a varied key.
    AtValues,
    Log,
    /// Logarithmic, with the largest value first.
    FallingLog,
    /// The values are indices into these names.
    Names(Vec<String>),
}

pub struct Axis {
    is_log: bool,
    /// The values at its two ends.
    ends: [f64; 2],
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// An axis that holds all of `values`.
    pub fn around(scale: &Scale, values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let (low, high) = (values.first().copied().unwrap_or(1.0), values.last().copied().unwrap_or(1.0));
        let is_wide = low > 0.0 && high > 10.0 * low;
        match scale {
            Scale::Names(names) => {
                let ticks = (0..).map(f64::from).zip(names.iter().cloned()).collect();
                Self { is_log: false, ends: [-0.5, names.len() as f64 - 0.5], ticks }
            }
            Scale::Log if low > 0.0 => Self::log(low, high),
            Scale::FallingLog if low > 0.0 => {
                let axis = Self::log(low, high);
                Self { ends: [axis.ends[1], axis.ends[0]], ..axis }
            }
            Scale::AtValues if values.len() <= 10 => {
                let axis = if is_wide { Self::log(low, high) } else { Self::linear(low, high) };
                Self { ticks: labelled(values), ..axis }
            }
            _ if is_wide => Self::log(low, high),
            _ => Self::linear(low, high),
        }
    }

    fn log(low: f64, high: f64) -> Self {
        let margin = (high / low).powf(0.04).max(if high > 2.5 * low { 1.0 } else { 1.6 });
        let ends = [low / margin, high * margin];
        let multiples: &[f64] = match (high / low).log10() {
            ..0.8 => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
            ..2.6 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let powers = ends[0].log10().floor() as i32..=ends[1].log10().ceil() as i32;
        let values =
            powers.flat_map(|power| multiples.iter().map(move |multiple| multiple * 10f64.powi(power)));
        Self {
            is_log: true,
            ends,
            ticks: labelled(values.filter(|value| (ends[0]..=ends[1]).contains(value))),
        }
    }

    /// It always includes zero, so that a small difference does not look large.
    fn linear(low: f64, high: f64) -> Self {
        let (low, high) = (1.04 * low.min(0.0), 1.04 * high.max(0.0));
        let high = if high - low > 1e-12 { high } else { 1.0 };
        let power = 10f64.powf(((high - low) / 7.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|multiple| multiple * power)
            .into_iter()
            .find(|step| (high - low) / step <= 7.0);
        let step = step.unwrap_or(10.0 * power);
        let steps = (low / step).ceil() as i32..=(high / step).floor() as i32;
        Self { is_log: false, ends: [low, high], ticks: labelled(steps.map(|index| f64::from(index) * step)) }
    }

    pub fn is_log(&self) -> bool {
        self.is_log
    }

    /// From 0 at the axis's start to 1 at its end.
    pub fn share(&self, value: f64) -> f64 {
        let [start, end, value] =
            [self.ends[0], self.ends[1], value].map(|value| if self.is_log { value.ln() } else { value });
        ((value - start) / (end - start)).clamp(0.0, 1.0)
    }
}

fn labelled(values: impl IntoIterator<Item = f64>) -> Vec<(f64, String)> {
    values.into_iter().map(|value| (value, number(value))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, values: &[f64]) -> String {
        let ticks = Axis::around(&scale, values.iter().copied()).ticks;
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_narrow_range_starts_at_zero_and_a_wide_one_is_logarithmic() {
        assert_eq!(labels(Scale::Auto, &[41.0, 52.0]), "0 10 20 30 40 50");
        assert_eq!(labels(Scale::Auto, &[1.0, 100.0]), "1 2 5 10 20 50 100");
        assert_eq!(labels(Scale::AtValues, &[16.0, 4096.0, 256.0]), "16 256 4,096");
        assert!((Axis::around(&Scale::Auto, [1.0, 100.0].into_iter()).share(10.0) - 0.5).abs() < 1e-12);
    }

    #[test]
    fn any_values_give_places_on_the_axis() {
        for values in [&[][..], &[0.0], &[5.0], &[-3.0, 0.0], &[0.0, 1e9]] {
            for scale in [Scale::Auto, Scale::AtValues, Scale::Log, Scale::FallingLog] {
                let axis = Axis::around(&scale, values.iter().copied());
                assert!(values.iter().all(|&value| (0.0..=1.0).contains(&axis.share(value))), "{values:?}");
            }
        }
    }
}
