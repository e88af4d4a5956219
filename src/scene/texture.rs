//! Images, and how a material lays them on a surface.

use std::fmt;
use std::sync::Arc;

use glam::Affine2;

/// Rows run from the top down, as in the file. v = 0 is the bottom row.
pub struct Image {
    pub width: u32,
    pub height: u32,
    pub texels: Texels,
}

/// Red, green, blue and alpha.
pub enum Texels {
    Bytes(Vec<[u8; 4]>),
    /// From a 16-bit file: encoded as bytes are, but finer.
    Words(Vec<[u16; 4]>),
    /// From an HDR or EXR file: linear light, never decoded.
    Floats(Vec<[f32; 4]>),
}

impl fmt::Debug for Image {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Image({}x{})", self.width, self.height)
    }
}

#[derive(Clone, Debug)]
pub struct Map {
    pub image: Arc<Image>,
    pub sampling: Sampling,
    /// Whether it reads the mesh's second set of texture coordinates.
    pub second_uv: bool,
    /// Applied to the mesh's coordinates; both sides have v = 0 at the bottom.
    pub transform: Affine2,
}

/// Images are large, so two maps are equal only if they share one.
impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        let placing = |map: &Self| (map.sampling, map.second_uv, map.transform);
        Arc::ptr_eq(&self.image, &other.image) && placing(self) == placing(other)
    }
}

impl Map {
    /// A map that repeats, is mipmapped, and uses the first coordinates as they are.
    pub fn new(image: Arc<Image>) -> Self {
        Self { image, sampling: Sampling::default(), second_uv: false, transform: Affine2::IDENTITY }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sampling {
    /// Along u and along v.
    pub wrap: [Wrap; 2],
    /// Magnified texels show as squares.
    pub nearest: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
}
