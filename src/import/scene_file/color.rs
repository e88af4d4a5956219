//! The ways to write a colour.

use std::sync::Arc;

use glam::{Vec3, Vec4};

use super::field::{Field, Range};
use super::tree::Value;
use crate::Result;
use crate::import::suggest::{choices, nearest};
use crate::scene::color_models::{self as models, decode_srgb, encode_srgb};
use crate::scene::{Color, Gamma, Spectrum};

const MODELS: [&str; 5] = ["hsb", "cmyk", "lab", "kelvin", "spectrum"];

/// A reader of colours. Numbers stand as they are; every other form names a colour as a screen shows it.
pub fn color(gamma: Gamma) -> impl Fn(Field) -> Result<Color> + Copy {
    move |field| match &field.node.value {
        Value::Text(text) => Ok(from_srgb(named(field, text)?, gamma)),
        Value::Table(_) => in_model(field, gamma),
        Value::Bool(_) => Err(field.expected("a colour", "[1, 0.5, 0]")),
        _ => Ok(Vec3::from(field.one_or(Range::NOT_NEGATIVE)?).into()),
    }
}

fn named(field: Field, text: &str) -> Result<Vec3> {
    models::srgb_from_text(text).ok_or_else(|| {
        let help = match nearest(text, palette::named::names()) {
            Some(name) => format!("did you mean `{name}`?"),
            None => "write a CSS name, \"#rrggbb\", or numbers without quotes: 0.5 or [1, 0.5, 0]".to_owned(),
        };
        field.error(format!("unknown colour `{text}`"), help)
    })
}

fn in_model(table: Field, gamma: Gamma) -> Result<Color> {
    let mut fields = table.table()?.fields();
    let (Some(field), None) = (fields.next(), fields.next()) else {
        return Err(table.error("a colour in braces has exactly one key", choices("", MODELS)));
    };
    let srgb = match field.key.to_ascii_lowercase().as_str() {
        "hsb" => {
            let [h, s, b] = field.exactly()?;
            let hue = h.double(Range::ANY)?.rem_euclid(360.0) as f32;
            models::srgb_from_hsb(Vec3::new(hue, s.number(Range::SHARE)?, b.number(Range::SHARE)?))
        }
        "cmyk" => {
            let [c, m, y, k] = field.exactly()?.map(|ink| ink.number(Range::SHARE));
            models::srgb_from_cmyk(Vec4::new(c?, m?, y?, k?))
        }
        "lab" => {
            let ([l, a, b], axis) = (field.exactly()?, Range::new(-200.0, 200.0));
            models::srgb_from_lab(Vec3::new(
                l.number(Range::new(0.0, 100.0))?,
                a.number(axis)?,
                b.number(axis)?,
            ))
        }
        "kelvin" => {
            return Ok(from_spectrum(Spectrum::black_body(field.number(Range::new(500.0, 1e6))?), gamma));
        }
        "spectrum" => return Ok(from_spectrum(spectrum(field)?, gamma)),
        other => return Err(field.error(format!("unknown colour model `{other}`"), choices(other, MODELS))),
    };
    Ok(from_srgb(srgb, gamma))
}

fn spectrum(field: Field) -> Result<Spectrum> {
    let pairs = field.items().filter(|pairs| pairs.len() > 0);
    let pairs =
        pairs.ok_or_else(|| field.expected("a list of [nanometres, value]", "[[400, 0.1], [700, 0.9]]"))?;
    let mut samples = Vec::new();
    for pair in pairs {
        let [nm, value] = pair.exactly()?;
        let nm = Field { key: "wavelength", ..nm }.number(Range::new(100.0, 5000.0))?;
        samples.push([nm, value.number(Range::NOT_NEGATIVE)?]);
    }
    samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Ok(Spectrum { samples })
}

fn from_srgb(srgb: Vec3, gamma: Gamma) -> Color {
    Color::from(if gamma == Gamma::Srgb { decode_srgb(srgb) } else { srgb })
}

fn from_spectrum(mut spectrum: Spectrum, gamma: Gamma) -> Color {
    let mut rgb = spectrum.to_rgb().max(Vec3::ZERO);
    // Nothing will encode the picture, so the colour is encoded here, and its spectrum is kept in step.
    if gamma == Gamma::None {
        rgb = encode_srgb(rgb);
        spectrum.samples.iter_mut().for_each(|[_, value]| *value = encode_srgb(Vec3::splat(*value)).x);
    }
    Color { rgb, spectrum: Some(Arc::new(spectrum)) }
}
