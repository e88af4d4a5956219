//! Maps on the device: mipmapped images, and their samplers.

use std::sync::Arc;

use ash::vk;
use half::f16;
use rayon::prelude::*;

use super::resident::{Identity, Resident};
use crate::error::Result;
use crate::gpu::{self, ImageDesc, Recorder, Resource, Sampler};
use crate::scene::{Image, Map, Sampling, Texels, Wrap};

pub struct Textures {
    /// By the image, and whether it is decoded from sRGB.
    images: Resident<(Identity<Image>, bool), Arc<gpu::Image>>,
    samplers: Resident<Sampling, Arc<Sampler>>,
    /// Stands in a binding whose map is missing: Vulkan wants one even where the shader never reads it.
    white: Map,
}

impl Default for Textures {
    fn default() -> Self {
        let white = Map::new(Arc::new(Image { width: 1, height: 1, texels: Texels::Bytes(vec![[255; 4]]) }));
        Self { images: Resident::default(), samplers: Resident::default(), white }
    }
}

/// An image with the sampler that reads it.
#[derive(Clone)]
pub struct Texture(Arc<gpu::Image>, Arc<Sampler>);

impl PartialEq for Texture {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) && Arc::ptr_eq(&self.1, &other.1)
    }
}

impl From<Texture> for Resource {
    fn from(Texture(image, sampler): Texture) -> Self {
        Self::Texture(image, sampler)
    }
}

impl Textures {
    pub fn get(&mut self, recorder: &mut Recorder, map: Option<&Map>, is_srgb: bool) -> Result<Texture> {
        let is_srgb = is_srgb && map.is_some();
        let map = map.unwrap_or(&self.white);
        let key = (Identity(map.image.clone()), is_srgb);
        let image = self.images.get_or_make(key, || upload(recorder, &map.image, is_srgb))?;
        let sampler = self
            .samplers
            .get_or_make(map.sampling, || Sampler::new(recorder.gpu(), &sampler_info(map.sampling)))?;
        Ok(Texture(image, sampler))
    }

    pub fn sweep(&mut self) {
        self.images.sweep();
        self.samplers.sweep();
    }
}

/// Every device can filter, and make mip levels of, the three formats used here.
fn upload(recorder: &mut Recorder, image: &Image, is_srgb: bool) -> Result<Arc<gpu::Image>> {
    let halves: Vec<[f16; 4]> = match &image.texels {
        Texels::Bytes(bytes) => {
            let format = if is_srgb { vk::Format::R8G8B8A8_SRGB } else { vk::Format::R8G8B8A8_UNORM };
            return upload_texels(recorder, image, format, bytes);
        }
        Texels::Words(words) => {
            words.par_iter().map(|&texel| from_words(texel, is_srgb).map(f16::from_f32)).collect()
        }
        Texels::Floats(floats) => floats.par_iter().map(|texel| texel.map(finite_half)).collect(),
    };
    upload_texels(recorder, image, vk::Format::R16G16B16A16_SFLOAT, &halves)
}

pub fn from_words([red, green, blue, alpha]: [u16; 4], is_srgb: bool) -> [f32; 4] {
    let color = palette::Srgba::new(red, green, blue, alpha).into_format::<f32, f32>();
    if is_srgb { color.into_linear::<f32, f32>().into() } else { color.into() }
}

pub fn finite_half(value: f32) -> f16 {
    f16::from_f32(if value.is_nan() { 0.0 } else { value.clamp(f16::MIN.into(), f16::MAX.into()) })
}

fn upload_texels<T: bytemuck::Pod>(
    recorder: &mut Recorder,
    image: &Image,
    format: vk::Format,
    texels: &[T],
) -> Result<Arc<gpu::Image>> {
    use vk::ImageUsageFlags as Usage;
    let size = [image.width, image.height];
    let desc =
        ImageDesc::new("a texture", size, format, Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST);
    let mip_levels = image.width.max(image.height).max(1).ilog2() + 1;
    let texture = gpu::Image::new(recorder.gpu(), ImageDesc { mip_levels, ..desc })?;
    recorder.write_image(&texture, [0, 0], size, texels)?;
    Ok(texture)
}

fn sampler_info(sampling: Sampling) -> vk::SamplerCreateInfo<'static> {
    let [along_u, along_v] = sampling.wrap.map(|wrap| match wrap {
        Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
        Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
        Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
    });
    vk::SamplerCreateInfo::default()
        .mag_filter(if sampling.nearest { vk::Filter::NEAREST } else { vk::Filter::LINEAR })
        .min_filter(vk::Filter::LINEAR)
        .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
        .max_lod(vk::LOD_CLAMP_NONE)
        .address_mode_u(along_u)
        .address_mode_v(along_v)
}
