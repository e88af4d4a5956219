//! From spectra to RGB, through the CIE 1931 observer.
//!
//! A spectrum is measured against white daylight (a black body at 6504 K), which is what makes the constant
//! spectrum 1 white, both as a lamp and as a paint.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use glam::{DMat3, DVec3, Vec3};

use super::Spectrum;

/// The wavelengths that the eye sees, in nanometres.
pub const VISIBLE: RangeInclusive<u32> = 380..=780;
const WHITE_KELVIN: f64 = 6504.0;

/// The linear sRGB that each nanometre of [`VISIBLE`] adds. The weights add up to (1, 1, 1), and some are
/// negative, because pure wavelengths lie outside sRGB's gamut.
pub static RGB_WEIGHTS: LazyLock<Vec<DVec3>> = LazyLock::new(|| {
    let rgb_from_xyz = DMat3::from_cols_array_2d(&[
        [3.2406, -0.9689, 0.0557],
        [-1.5372, 1.8758, -0.2040],
        [-0.4986, 0.0415, 1.0570],
    ]);
    let weight = |nm| rgb_from_xyz * observer(nm) * planck(nm, WHITE_KELVIN);
    let weights: Vec<_> = VISIBLE.map(f64::from).map(weight).collect();
    let white: DVec3 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / white).collect()
});

impl Spectrum {
    /// The glow of a black body, scaled so that the largest of its red, green and blue is 1.
    pub fn black_body(kelvin: f32) -> Self {
        let relative = |nm| planck(nm, kelvin.into()) / planck(nm, WHITE_KELVIN);
        let sample = |nm: u32| [nm as f32, (relative(nm.into()) / relative(600.0)) as f32];
        let mut spectrum = Self { samples: VISIBLE.step_by(10).map(sample).collect() };
        let peak = spectrum.to_rgb().max_element();
        spectrum.samples.iter_mut().for_each(|[_, value]| *value /= peak);
        spectrum
    }

    /// The value at a wavelength in nanometres.
    pub fn at(&self, nm: f32) -> f32 {
        let next = self.samples.partition_point(|sample| sample[0] <= nm);
        let [from, low] = self.samples[next.saturating_sub(1)];
        match self.samples.get(next) {
            Some(&[to, high]) if next > 0 => low + (high - low) * (nm - from) / (to - from),
            _ => low,
        }
    }

    /// Linear sRGB. A component is negative where the colour is purer than a screen can show.
    pub fn to_rgb(&self) -> Vec3 {
        let terms = VISIBLE.zip(&*RGB_WEIGHTS).map(|(nm, weight)| *weight * f64::from(self.at(nm as f32)));
        terms.sum::<DVec3>().as_vec3()
    }
}

/// Planck's law, up to a constant factor.
fn planck(nm: f64, kelvin: f64) -> f64 {
    const SECOND_RADIATION_CONSTANT: f64 = 1.438_777e7;
    nm.powi(-5) / (SECOND_RADIATION_CONSTANT / (nm * kelvin)).exp_m1()
}

/// The colour matching functions, as fitted by Wyman, Sloan and Shirley, "Simple Analytic Approximations
/// to the CIE XYZ Color Matching Functions" (2013).
fn observer(nm: f64) -> DVec3 {
    let lobe = |peak: f64, left: f64, right: f64| {
        (-0.5 * ((nm - peak) / if nm < peak { left } else { right }).powi(2)).exp()
    };
    DVec3::new(
        1.056 * lobe(599.8, 37.9, 31.0) + 0.362 * lobe(442.0, 16.0, 26.7) - 0.065 * lobe(501.1, 20.4, 26.2),
        0.821 * lobe(568.8, 46.9, 40.5) + 0.286 * lobe(530.9, 16.3, 31.1),
        1.217 * lobe(437.0, 11.8, 36.0) + 0.681 * lobe(459.0, 26.0, 13.8),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_constant_spectrum_and_daylight_are_white() {
        assert_eq!(Spectrum { samples: vec![[500.0, 1.0]] }.to_rgb(), Vec3::ONE);
        assert!(Spectrum::black_body(6500.0).to_rgb().abs_diff_eq(Vec3::ONE, 0.002));
    }

    #[test]
    fn a_tungsten_lamp_has_the_chromaticity_of_illuminant_a() {
        let xyz: DVec3 = VISIBLE.map(f64::from).map(|nm| observer(nm) * planck(nm, 2856.0)).sum();
        let chromaticity = xyz / xyz.element_sum();
        assert!(chromaticity.abs_diff_eq(DVec3::new(0.4476, 0.4074, 0.1450), 0.003), "{chromaticity}");
    }

    #[test]
    fn a_spectrum_is_linear_between_its_samples_and_constant_beyond() {
        let ramp = Spectrum { samples: vec![[400.0, 0.0], [600.0, 1.0]] };
        assert_eq!([300.0, 450.0, 600.0, 700.0].map(|nm| ramp.at(nm)), [0.0, 0.25, 1.0, 1.0]);
    }
}
