//! The images that frames are drawn into. Frames in flight share them: barriers keep the frames in order.

use std::sync::Arc;

use ash::vk::{Format, ImageUsageFlags as Usage};

use super::resident::Resident;
use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Resource, Sampler};

pub struct Targets {
    gpu: Arc<Gpu>,
    images: Resident<ImageDesc, Arc<Image>>,
    sampler: Arc<Sampler>,
}

impl Targets {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        Ok(Self { gpu: gpu.clone(), images: Resident::default(), sampler: Sampler::nearest(gpu)? })
    }

    /// The same image as last time, unless its description has changed.
    pub fn get(&mut self, desc: ImageDesc) -> Result<Arc<Image>> {
        self.images.get_or_make(desc, || Image::new(&self.gpu, desc))
    }

    /// An image that is drawn into, and then read or copied.
    pub fn color(&mut self, name: &'static str, size: [u32; 2], format: Format) -> Result<Arc<Image>> {
        let usage = Usage::COLOR_ATTACHMENT | Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        self.get(ImageDesc::new(name, size, format, usage))
    }

    /// Binds an image for `texelFetch`.
    pub fn readable(&self, image: &Arc<Image>) -> Resource {
        Resource::Texture(image.clone(), self.sampler.clone())
    }

    /// Frees the images that the last frame did not use.
    pub fn sweep(&mut self) {
        self.images.sweep();
    }
}
