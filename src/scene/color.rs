//! Colours, as the numbers that the lighting equation multiplies.

use std::sync::Arc;

use glam::Vec3;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Color {
    pub rgb: Vec3,
    /// Kept when the colour was given as a spectrum or a temperature, for spectral lighting.
    pub spectrum: Option<Arc<Spectrum>>,
}

/// Power or reflectance by wavelength: linear between the samples, and constant beyond them.
/// The constant spectrum 1 is white.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum {
    /// Nanometres and value, by rising wavelength; at least one.
    pub samples: Vec<[f32; 2]>,
}

impl Color {
    pub const BLACK: Self = Self::gray(0.0);
    pub const WHITE: Self = Self::gray(1.0);

    pub const fn gray(level: f32) -> Self {
        Self { rgb: Vec3::splat(level), spectrum: None }
    }
}

impl From<Vec3> for Color {
    fn from(rgb: Vec3) -> Self {
        Self { rgb, spectrum: None }
    }
}
