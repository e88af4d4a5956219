//! Other ways to name a colour. `srgb` here is always encoded, from 0 to 1, as a colour picker shows it.

use glam::{Vec3, Vec4};
use palette::{FromColor, Hsv, Lab, LinSrgb, Srgb};

/// From sRGB's encoding to linear light.
pub fn decode_srgb(srgb: Vec3) -> Vec3 {
    Srgb::from(srgb.to_array()).into_linear::<f32>().into_components().into()
}

/// From linear light to sRGB's encoding.
pub fn encode_srgb(linear: Vec3) -> Vec3 {
    Srgb::<f32>::from_linear(LinSrgb::from(linear.to_array())).into_components().into()
}

/// Hue in degrees; saturation and brightness from 0 to 1.
pub fn srgb_from_hsb(hsb: Vec3) -> Vec3 {
    Srgb::from_color(Hsv::new(hsb.x, hsb.y, hsb.z)).into_components().into()
}

pub fn hsb_from_srgb(srgb: Vec3) -> Vec3 {
    let hsb = Hsv::from_color(Srgb::from(srgb.to_array()));
    Vec3::new(hsb.hue.into_positive_degrees(), hsb.saturation, hsb.value)
}

/// Ideal inks, each from 0 to 1: no printer's profile is involved.
pub fn srgb_from_cmyk(cmyk: Vec4) -> Vec3 {
    (1.0 - cmyk.truncate()) * (1.0 - cmyk.w)
}

/// Uses as much black as it can.
pub fn cmyk_from_srgb(srgb: Vec3) -> Vec4 {
    let peak = srgb.max_element();
    if peak > 0.0 { (1.0 - srgb / peak).extend(1.0 - peak) } else { Vec4::W }
}

/// CIE L*a*b* with the D65 white. Colours that sRGB cannot show are clipped.
pub fn srgb_from_lab(lab: Vec3) -> Vec3 {
    Srgb::from_color(Lab::new(lab.x, lab.y, lab.z)).into_components().into()
}

pub fn lab_from_srgb(srgb: Vec3) -> Vec3 {
    Lab::from_color(Srgb::from(srgb.to_array())).into_components().into()
}

/// Reads `#rrggbb`, `#rgb` or a CSS name, in any letter case.
pub fn srgb_from_text(text: &str) -> Option<Vec3> {
    let bytes: Srgb<u8> = match text.trim().strip_prefix('#') {
        Some(digits) if digits.bytes().all(|digit| digit.is_ascii_hexdigit()) => digits.parse().ok()?,
        Some(_) => return None,
        None => palette::named::from_str(&text.to_ascii_lowercase().replace([' ', '-', '_'], ""))?,
    };
    Some(Vec3::new(bytes.red.into(), bytes.green.into(), bytes.blue.into()) / 255.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_model_names_the_same_orange_both_ways() {
        let orange = Vec3::new(1.0, 128.0 / 255.0, 0.0);
        let (hsb, cmyk) = (Vec3::new(30.118, 1.0, 1.0), Vec4::new(0.0, 0.498, 1.0, 0.0));
        // Through XYZ = (0.4896, 0.3670, 0.0450), by the sRGB matrix and the CIE's cube roots.
        let lab = Vec3::new(67.05, 42.83, 74.02);
        assert_eq!(srgb_from_text("#FF8000"), Some(orange));
        for srgb in [srgb_from_hsb(hsb), srgb_from_cmyk(cmyk), srgb_from_lab(lab)] {
            assert!(srgb.abs_diff_eq(orange, 0.002), "{srgb}");
        }
        assert!(hsb_from_srgb(orange).abs_diff_eq(hsb, 0.01));
        assert!(cmyk_from_srgb(orange).abs_diff_eq(cmyk, 0.001));
        assert!(lab_from_srgb(orange).abs_diff_eq(lab, 0.05));
    }

    #[test]
    fn text_that_is_no_colour_is_refused() {
        for text in ["", "#", "#12", "#12345", "#ééé", "#+1+2+3", "blurple"] {
            assert_eq!(srgb_from_text(text), None, "{text}");
        }
    }
}
