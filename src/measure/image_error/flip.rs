//! FLIP (Andersson and others, 2020): the difference that a viewer sees on flipping between two pictures.
//!
//! Each picture is blurred as the eye blurs it, and the colours are compared in a perceptually even space.
//! The result is raised where edges or points differ. All constants are the paper's.

use std::f32::consts::{PI, SQRT_2};

use glam::{Mat3, Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::Picture;
use super::plane::{Plane, gaussian, kernel};

/// A 4K monitor 0.7 m wide, seen from 0.7 m.
const PIXELS_PER_DEGREE: f32 = 3840.0 * PI / 180.0;

const XYZ_FROM_RGB: Mat3 = Mat3::from_cols(
    Vec3::new(0.412_386_56, 0.212_636_82, 0.019_330_62),
    Vec3::new(0.357_591_5, 0.715_183, 0.119_197_16),
    Vec3::new(0.180_450_49, 0.072_180_2, 0.950_372_6),
);

/// A picture as the eye takes it in. Making one is most of the work, so a reference is made only once.
#[derive(Clone)]
pub struct Percept {
    colors: Vec<Vec3>,
    /// How strong an edge, and how strong a point, lies at each pixel.
    features: Vec<Vec2>,
}

impl Percept {
    pub fn of(picture: &Picture) -> Self {
        let relative_from_rgb = Mat3::from_diagonal((XYZ_FROM_RGB * Vec3::ONE).recip()) * XYZ_FROM_RGB;
        let rgb_from_relative = relative_from_rgb.inverse();
        let xyz = picture.colors.par_iter().map(|&color| relative_from_rgb * decode(color)).collect();
        let xyz = Picture { colors: xyz, ..*picture };
        let luminance = xyz.plane(|c| c.y);
        // The eye resolves light and dark more finely than red and green, and blue and yellow least.
        let gray = blur(&luminance, &[(1.0, 0.0047)]);
        let red_green = blur(&xyz.plane(|c| c.x - c.y), &[(1.0, 0.0053)]);
        let yellow_blue = blur(&xyz.plane(|c| c.y - c.z), &[(34.1, 0.04), (13.5, 0.025)]);
        let color = |pixel: usize| {
            let blurred = gray[pixel] + Vec3::new(red_green[pixel], 0.0, -yellow_blue[pixel]);
            hunt_lab((rgb_from_relative * blurred).clamp(Vec3::ZERO, Vec3::ONE))
        };
        Self { colors: (0..gray.len()).into_par_iter().map(color).collect(), features: features(&luminance) }
    }

    /// The error at each pixel, from 0 to 1. Both pictures have one size.
    pub fn errors(&self, other: &Self) -> Vec<f32> {
        let largest = color_distance(hunt_lab(Vec3::Y), hunt_lab(Vec3::Z));
        let error = |pixel: usize| {
            let share = color_distance(self.colors[pixel], other.colors[pixel]) / largest;
            // Large differences all look large, so they share the last twentieth of the scale.
            let color = if share < 0.4 { share / 0.4 * 0.95 } else { 0.95 + (share - 0.4) / 0.6 * 0.05 };
            let feature =
                ((self.features[pixel] - other.features[pixel]).abs().max_element() / SQRT_2).sqrt();
            color.powf(1.0 - feature)
        };
        (0..self.colors.len()).into_par_iter().map(error).collect()
    }
}

fn decode(color: Vec3) -> Vec3 {
    let encoded = palette::Srgb::from(color.clamp(Vec3::ZERO, Vec3::ONE).to_array());
    Vec3::from(encoded.into_linear::<f32>().into_components())
}

/// Filters with a contrast sensitivity function, given as the heights and spreads of its Gaussians.
fn blur(plane: &Plane, lobes: &[(f32, f32)]) -> Vec<f32> {
    let sigma = |spread: f32| (spread / 2.0).sqrt() / PI * PIXELS_PER_DEGREE;
    let radius = (3.0 * sigma(0.04)).ceil() as i32;
    let volume = |&(height, spread): &(f32, f32)| {
        let row: f32 = (-radius..=radius).map(|x| gaussian(x as f32, sigma(spread))).sum();
        height * (PI / spread).sqrt() * row * row
    };
    let total: f32 = lobes.iter().map(volume).sum();
    let mut sums = vec![0.0; plane.values.len()];
    for lobe in lobes {
        let (weights, share) = (kernel(radius, sigma(lobe.1), |_| 1.0), volume(lobe) / total);
        for (sum, value) in sums.iter_mut().zip(plane.filtered(&weights, &weights).values) {
            *sum += share * value;
        }
    }
    sums
}

/// Edges are found by a Gaussian's first derivative, and points by its second.
fn features(luminance: &Plane) -> Vec<Vec2> {
    let sigma = 0.5 * 0.082 * PIXELS_PER_DEGREE;
    let radius = (3.0 * sigma).ceil() as i32;
    let smooth = kernel(radius, sigma, |_| 1.0);
    let strength = |detector: Vec<f32>| {
        let (across, down) = (luminance.filtered(&detector, &smooth), luminance.filtered(&smooth, &detector));
        across.values.into_iter().zip(down.values).map(|(x, y)| Vec2::new(x, y).length())
    };
    let edges = strength(kernel(radius, sigma, |x| -x));
    let points = strength(kernel(radius, sigma, |x| (x / sigma).powi(2) - 1.0));
    edges.zip(points).map(Vec2::from).collect()
}

/// CIE L*a*b* of a linear colour, with the Hunt effect: dark colours look less colourful.
fn hunt_lab(rgb: Vec3) -> Vec3 {
    const KNEE: f32 = 6.0 / 29.0;
    let compress = |t: f32| if t > KNEE.powi(3) { t.cbrt() } else { t / (3.0 * KNEE * KNEE) + 4.0 / 29.0 };
    let f = (XYZ_FROM_RGB * rgb / (XYZ_FROM_RGB * Vec3::ONE)).map(compress);
    let lightness = 116.0 * f.y - 16.0;
    Vec3::new(lightness, 5.0 * lightness * (f.x - f.y), 2.0 * lightness * (f.y - f.z))
}

/// The HyAB distance, which suits large differences better than the Euclidean one, compressed.
fn color_distance(first: Vec3, second: Vec3) -> f32 {
    let difference = first - second;
    (difference.x.abs() + difference.yz().length()).powf(0.7)
}
