//! What one check saw in one piece of work, and how that is stored.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use glam::Vec3;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::import::image;
use crate::measure::image_error::Picture;

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reading {
    Numbers(#[serde(with = "as_floats")] Vec<Vec3>),
    Picture(#[serde(with = "as_png")] Picture),
    /// The work could not be run, for this reason.
    Failed(String),
    NotTaken,
}

impl Reading {
    /// The numbers or the pixels.
    pub fn items(&self) -> &[Vec3] {
        match self {
            Self::Numbers(numbers) => numbers,
            Self::Picture(picture) => &picture.colors,
            Self::Failed(_) | Self::NotTaken => &[],
        }
    }

    pub fn failure(&self) -> Option<&str> {
        match self {
            Self::Failed(reason) => Some(reason),
            _ => None,
        }
    }
}

/// Stored as Base64.
#[derive(Clone, Debug, PartialEq)]
pub struct Bytes(pub Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        BASE64_STANDARD.decode(String::deserialize(input)?).map(Self).map_err(de::Error::custom)
    }
}

/// Little-endian floats, since JSON has no NaN and wrong answers do.
mod as_floats {
    use super::*;

    pub fn serialize<S: Serializer>(numbers: &[Vec3], out: S) -> Result<S::Ok, S::Error> {
        Bytes(numbers.iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes).collect()).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Vec3>, D::Error> {
        let floats: Vec<f32> =
            Bytes::deserialize(input)?.0.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        Ok(floats.as_chunks().0.iter().copied().map(Vec3::from_array).collect())
    }
}

mod as_png {
    use super::*;

    pub fn serialize<S: Serializer>(picture: &Picture, out: S) -> Result<S::Ok, S::Error> {
        Bytes(picture.png().map_err(ser::Error::custom)?).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Picture, D::Error> {
        image::decode(&Bytes::deserialize(input)?.0)
            .and_then(|image| Picture::from_image(&image))
            .map_err(de::Error::custom)
    }
}
