//! How far one picture is from another: PSNR, SSIM and FLIP, and a heat map of where.

mod flip;
mod heat_map;
mod picture;
mod plane;
mod ssim;

use serde::{Deserialize, Serialize};

use super::statistics::quantile;
use crate::error::{Error, Result};
use flip::Percept;
pub use heat_map::{HEAT_COLORS, HEAT_TICKS, heat_color, with_scale};
pub use picture::Picture;

/// The error of a picture against a reference, with white as 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ImageError {
    pub identical: bool,
    /// `None` for identical pictures: their PSNR is infinite, and JSON has no such number.
    pub psnr_db: Option<f64>,
    pub rmse: f64,
    /// The largest difference in any channel of any pixel.
    pub max_difference: f64,
    pub differing_pixels: usize,
    /// 1 for identical pictures. `None` when they are smaller than its window of 11 by 11 pixels.
    pub ssim: Option<f64>,
    /// The mean FLIP error: 0 is none, and 1 the largest.
    pub flip: f64,
    /// The FLIP error that 99% of the pixels stay under. A lost highlight shows here, and hardly in the mean.
    pub flip_p99: f64,
}

pub struct Difference {
    pub error: ImageError,
    /// The FLIP error of each pixel, as a colour. [`with_scale`] adds the legend.
    pub heat_map: Picture,
}

/// A picture, ready to be compared with any number of others.
#[derive(Clone)]
pub struct Prepared {
    pub picture: Picture,
    percept: Percept,
}

impl Prepared {
    pub fn new(picture: Picture) -> Self {
        Self { percept: Percept::of(&picture), picture }
    }

    /// Compares the pixels that `mask` marks, or all of them without one.
    pub fn difference(&self, other: &Self, mask: Option<&[bool]>) -> Result<Difference> {
        let (first, second) = (&self.picture, &other.picture);
        check_sizes(first, second)?;
        let counted = |pixel: usize| mask.is_none_or(|mask| mask[pixel]);
        let (mut squares, mut largest, mut differing_pixels, mut count) = (0.0, 0.0f32, 0, 0);
        for pixel in (0..first.colors.len()).filter(|&pixel| counted(pixel)) {
            let difference = (first.colors[pixel] - second.colors[pixel]).abs();
            squares += difference.as_dvec3().length_squared();
            largest = largest.max(difference.max_element());
            differing_pixels += usize::from(difference.max_element() > 0.0);
            count += 3;
        }
        let rmse = (squares / count.max(1) as f64).sqrt();
        let errors = self.percept.errors(&other.percept);
        let (flip, flip_p99) = pool(&errors, mask);
        let error = ImageError {
            identical: differing_pixels == 0,
            psnr_db: (differing_pixels > 0).then(|| 20.0 * rmse.recip().log10()),
            rmse,
            max_difference: largest.into(),
            differing_pixels,
            ssim: ssim::mean(first, second, counted),
            flip,
            flip_p99,
        };
        let colors = errors.into_iter().map(heat_color).collect();
        Ok(Difference { error, heat_map: Picture { colors, ..*first } })
    }
}

/// Compares two whole pictures of one size. Their order does not matter.
pub fn difference(first: Picture, second: Picture) -> Result<Difference> {
    check_sizes(&first, &second)?;
    Prepared::new(first).difference(&Prepared::new(second), None)
}

fn check_sizes(first: &Picture, second: &Picture) -> Result<()> {
    let [first, second] = [first, second].map(|picture| format!("{}x{}", picture.width, picture.height));
    if first == second {
        return Ok(());
    }
    Err(Error::new(format!("the pictures differ in size: {first} and {second}"))
        .with_help(format!("make both the same size, as `--size {first}` does for a render")))
}

/// The mean and the 99th percentile of the errors that `mask` marks.
fn pool(errors: &[f32], mask: Option<&[bool]>) -> (f64, f64) {
    let counted = errors.iter().enumerate().filter(|&(pixel, _)| mask.is_none_or(|mask| mask[pixel]));
    let mut errors: Vec<f64> = counted.map(|(_, &error)| error.into()).collect();
    if errors.is_empty() {
        return (0.0, 0.0);
    }
    errors.sort_unstable_by(f64::total_cmp);
    (errors.iter().sum::<f64>() / errors.len() as f64, quantile(&errors, 0.99))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Image, Texels};

    fn picture(color: impl Fn(i32, i32) -> [i32; 3]) -> Picture {
        let pixel = |index: i32| color(index % 56, index / 56).map(|channel| channel as u8);
        let pixels: Vec<_> = (0..56 * 40).map(pixel).map(|[r, g, b]| [r, g, b, 255]).collect();
        Picture::from_pixels(56, 40, &pixels)
    }

    fn disc(x: i32, y: i32) -> [i32; 3] {
        [4 * x, 6 * y, if (x - 30).pow(2) + (y - 18).pow(2) < 150 { 230 } else { 20 }]
    }

    /// The values are scikit-image's and NVIDIA's, printed by scripts/image_error_references.py.
    #[test]
    fn the_measures_agree_with_the_reference_programs() {
        let speckled = |x, y| if (7 * x + 13 * y) % 29 == 0 { [255; 3] } else { disc(x, y) };
        let cases = [
            (picture(|x, y| disc(x, y).map(|c| c / 32 * 32)), [23.3488, 0.61392, 0.30498]),
            (picture(|x, y| disc((x + 54) % 56, y)), [17.2238, 0.86290, 0.22262]),
            (picture(speckled), [17.9106, 0.34665, 0.22116]),
            (picture(|x, y| disc(x, y).map(|c| 255 - c)), [3.7166, -0.18061, 0.95999]),
        ];
        for (test, expected) in cases {
            let error = difference(picture(disc), test).unwrap().error;
            let found = [error.psnr_db.unwrap(), error.ssim.unwrap(), error.flip];
            assert!((0..3).all(|i| (found[i] - expected[i]).abs() < 2e-4), "{found:?}, not {expected:?}");
        }
    }

    #[test]
    fn identical_pictures_have_no_error_and_valid_json() {
        let error = difference(picture(disc), picture(disc)).unwrap().error;
        assert_eq!((error.identical, error.psnr_db, error.ssim, error.flip), (true, None, Some(1.0), 0.0));
        let json = serde_json::to_string(&error).unwrap();
        assert_eq!(serde_json::from_str::<ImageError>(&json).unwrap(), error);
    }

    #[test]
    fn a_mask_keeps_the_background_from_diluting_the_error() {
        let black = Prepared::new(picture(|_, _| [0; 3]));
        let half_gray = Prepared::new(picture(|_, y| [if y < 20 { 51 } else { 0 }; 3]));
        let top: Vec<bool> = (0..56 * 40).map(|pixel| pixel < 56 * 20).collect();
        let rmse = |mask| black.difference(&half_gray, mask).unwrap().error.rmse;
        assert!((rmse(Some(&top)) - 0.2).abs() < 1e-6);
        assert!((rmse(None) - 0.2 / 2f64.sqrt()).abs() < 1e-6);
    }

    #[test]
    fn float_images_differ_above_white_and_must_be_finite() {
        let dot = |level| {
            Picture::from_image(&Image { width: 1, height: 1, texels: Texels::Floats(vec![[level; 4]]) })
        };
        let error = difference(dot(2.0).unwrap(), dot(3.0).unwrap()).unwrap().error;
        assert_eq!((error.identical, error.ssim), (false, None));
        assert!(dot(f32::NAN).is_err());
        assert!(difference(dot(1.0).unwrap(), picture(disc)).is_err());
    }
}
