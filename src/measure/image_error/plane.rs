//! One channel of a picture, and the separable filters that the perceptual measures are made of.

use rayon::prelude::*;

pub struct Plane {
    pub width: usize,
    pub values: Vec<f32>,
}

impl Plane {
    /// Filters each row with `across`, then each column with `down`. Both have an odd length, and the pixels
    /// at the border stand in for those beyond it.
    pub fn filtered(&self, across: &[f32], down: &[f32]) -> Self {
        self.filter_rows(across).filter_columns(down)
    }

    fn filter_rows(&self, weights: &[f32]) -> Self {
        let radius = weights.len() / 2;
        self.build_rows(|y, sums| {
            let row = self.row(y);
            let padded = [&vec![row[0]; radius], row, &vec![row[self.width - 1]; radius]].concat();
            for (offset, &weight) in weights.iter().enumerate() {
                add_scaled(sums, &padded[offset..], weight);
            }
        })
    }

    fn filter_columns(&self, weights: &[f32]) -> Self {
        let (radius, last) = (weights.len() / 2, self.values.len() / self.width - 1);
        self.build_rows(|y, sums| {
            for (offset, &weight) in weights.iter().enumerate() {
                add_scaled(sums, self.row((y + offset).saturating_sub(radius).min(last)), weight);
            }
        })
    }

    fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.width..][..self.width]
    }

    fn build_rows(&self, fill: impl Fn(usize, &mut [f32]) + Sync) -> Self {
        let mut values = vec![0.0; self.values.len()];
        values.par_chunks_mut(self.width).enumerate().for_each(|(y, row)| fill(y, row));
        Self { width: self.width, values }
    }
}

fn add_scaled(sums: &mut [f32], values: &[f32], weight: f32) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += weight * value;
    }
}

/// Samples `shape(x)` times a Gaussian of deviation `sigma`, for x from `-radius` to `radius`. The positive
/// weights are scaled to sum to 1, and the negative ones, if any, to -1.
pub fn kernel(radius: i32, sigma: f32, shape: impl Fn(f32) -> f32) -> Vec<f32> {
    let weights: Vec<f32> = (-radius..=radius).map(|x| shape(x as f32) * gaussian(x as f32, sigma)).collect();
    let positive: f32 = weights.iter().map(|weight| weight.max(0.0)).sum();
    let negative: f32 = weights.iter().map(|weight| (-weight).max(0.0)).sum();
    weights.iter().map(|&weight| weight / if weight < 0.0 { negative } else { positive }).collect()
}

pub fn gaussian(x: f32, sigma: f32) -> f32 {
    (-x * x / (2.0 * sigma * sigma)).exp()
}
