//! Structural similarity (Wang, Bovik, Sheikh and Simoncelli, 2004), averaged over red, green and blue.

use super::Picture;
use super::plane::{Plane, kernel};

const RADIUS: usize = 5;
const SIGMA: f32 = 1.5;
/// They keep the quotients steady where the picture is dark or flat.
const STEADY_MEAN: f32 = 0.01 * 0.01;
const STEADY_VARIANCE: f32 = 0.03 * 0.03;

/// The mean over the pixels that are `counted` and whose window lies inside the picture, if there are any.
pub fn mean(first: &Picture, second: &Picture, counted: impl Fn(usize) -> bool) -> Option<f64> {
    let (width, height) = (first.width as usize, first.height as usize);
    let rows = RADIUS..height.saturating_sub(RADIUS);
    let inside = rows.flat_map(|y| (RADIUS..width.saturating_sub(RADIUS)).map(move |x| y * width + x));
    let pixels: Vec<usize> = inside.filter(|&pixel| counted(pixel)).collect();
    let sum =
        |channel: usize| channel_sum(&first.plane(|c| c[channel]), &second.plane(|c| c[channel]), &pixels);
    (!pixels.is_empty()).then(|| (0..3).map(sum).sum::<f64>() / (3 * pixels.len()) as f64)
}

fn channel_sum(first: &Plane, second: &Plane, pixels: &[usize]) -> f64 {
    let window = kernel(RADIUS as i32, SIGMA, |_| 1.0);
    let local_mean = |term: fn(f32, f32) -> f32| {
        let values = first.values.iter().zip(&second.values).map(|(&a, &b)| term(a, b)).collect();
        Plane { width: first.width, values }.filtered(&window, &window).values
    };
    let (mean_a, mean_b) = (local_mean(|a, _| a), local_mean(|_, b| b));
    let (squares, products) = (local_mean(|a, b| a * a + b * b), local_mean(|a, b| 2.0 * a * b));
    let similarity = |&pixel: &usize| {
        let (a, b) = (mean_a[pixel], mean_b[pixel]);
        let (square, product) = (a * a + b * b, 2.0 * a * b);
        let brightness = (product + STEADY_MEAN) / (square + STEADY_MEAN);
        let structure =
            (products[pixel] - product + STEADY_VARIANCE) / (squares[pixel] - square + STEADY_VARIANCE);
        f64::from(brightness * structure)
    };
    pixels.iter().map(similarity).sum()
}
