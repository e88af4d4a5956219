//! The classic table of materials for the Phong and Blinn-Phong models.

use glam::Vec3;

use super::Material;
use super::settings::named_enum;

named_enum! {
    pub enum Preset {
        #[default] BlackPlastic = "black-plastic",
        Brass = "brass", Bronze = "bronze", Chrome = "chrome", Copper = "copper", Gold = "gold",
        Pewter = "pewter", Silver = "silver", PolishedSilver = "polished-silver",
    }
}

impl Preset {
    /// Sets the ambient, diffuse and specular coefficients and the shininess.
    pub fn apply(self, material: &mut Material) {
        #[rustfmt::skip]
        let (colors, shininess) = match self {
            Self::BlackPlastic => ([[0.0; 3], [0.01; 3], [0.5; 3]], 32.0),
            Self::Brass => ([[0.329412, 0.223529, 0.027451], [0.780392, 0.568627, 0.113725], [0.992157, 0.941176, 0.807843]], 27.8974),
            Self::Bronze => ([[0.2125, 0.1275, 0.054], [0.714, 0.4284, 0.18144], [0.393548, 0.271906, 0.166721]], 25.6),
            Self::Chrome => ([[0.25; 3], [0.4; 3], [0.774597; 3]], 76.8),
            Self::Copper => ([[0.19125, 0.0735, 0.0225], [0.7038, 0.27048, 0.0828], [0.256777, 0.137622, 0.086014]], 12.8),
            Self::Gold => ([[0.24725, 0.1995, 0.0745], [0.75164, 0.60648, 0.22648], [0.628281, 0.555802, 0.366065]], 51.2),
            Self::Pewter => ([[0.10588, 0.058824, 0.113725], [0.427451, 0.470588, 0.541176], [0.3333, 0.3333, 0.521569]], 9.84615),
            Self::Silver => ([[0.19225; 3], [0.50754; 3], [0.508273; 3]], 51.2),
            Self::PolishedSilver => ([[0.23125; 3], [0.2775; 3], [0.773911; 3]], 89.6),
        };
        [material.ambient, material.diffuse, material.specular] = colors.map(|rgb| Vec3::from(rgb).into());
        material.shininess = shininess;
    }
}
