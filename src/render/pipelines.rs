//! Pipelines, made on first use and cached. Any thread may ask for one.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk::{DescriptorType as Type, Format};

use super::features::{Features, MAP_COUNT};
use crate::error::Result;
use crate::gpu::{Gpu, GraphicsDesc, Pipeline, PipelineLayout, SetLayout};
use crate::plugin::Compiler;
use crate::scene::Lighting;

/// How many pipelines are kept besides those in use.
const CAPACITY: usize = 96;

pub const GBUFFER_TARGETS: usize = 5;
pub const GBUFFER_FORMAT: Format = Format::R32G32B32A32_UINT;

/// The descriptor sets that a pipeline reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Inputs {
    /// The frame, and a material.
    Material,
    /// The frame, and the G-buffer.
    GBuffer,
    /// The frame, and the picture in linear light with its meter.
    Picture,
    /// Four storage buffers.
    Culling,
    /// The frame, a material, and three storage buffers.
    Probe,
    /// The frame, and what `shaders/trace` reads and writes.
    Tracing,
}

/// The entry points of a graphics pipeline, in `shaders/passes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Program {
    pub vertex: &'static str,
    pub fragment: &'static str,
    /// Which of the two runs the plugin, if either does.
    pub lights_vertices: bool,
    pub inputs: Inputs,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Recipe {
    Graphics(Program, GraphicsDesc),
    Compute(&'static str, Inputs),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    recipe: Recipe,
    features: Features,
    /// The plugin's name, and the hash of its code.
    plugin: Option<(String, u64)>,
    engine_generation: u64,
}

#[derive(Default)]
struct Cache {
    /// Each with the tick of its last use.
    pipelines: HashMap<Key, (Arc<Pipeline>, u64)>,
    ticks: u64,
}

pub struct Pipelines {
    pub gpu: Arc<Gpu>,
    pub frame_layout: Arc<SetLayout>,
    pub material_layout: Arc<SetLayout>,
    pub gbuffer_layout: Arc<SetLayout>,
    pub picture_layout: Arc<SetLayout>,
    pub culling_layout: Arc<SetLayout>,
    pub probe_layout: Arc<SetLayout>,
    pub tracing_layout: Arc<SetLayout>,
    layouts: HashMap<Inputs, Arc<PipelineLayout>>,
    compiler: Arc<Compiler>,
    cache: Mutex<Cache>,
}

impl Pipelines {
    pub fn new(gpu: Arc<Gpu>, compiler: Arc<Compiler>) -> Result<Self> {
        let set = |groups: &[(Type, usize)]| {
            let types: Vec<_> =
                groups.iter().flat_map(|&(kind, count)| std::iter::repeat_n(kind, count)).collect();
            SetLayout::new(&gpu, &types)
        };
        let frame_layout = set(&[
            (Type::UNIFORM_BUFFER, 2),
            (Type::UNIFORM_TEXEL_BUFFER, 6),
            (Type::STORAGE_BUFFER, 1),
            (Type::COMBINED_IMAGE_SAMPLER, 1),
        ])?;
        let material_layout = set(&[(Type::UNIFORM_BUFFER, 1), (Type::COMBINED_IMAGE_SAMPLER, MAP_COUNT)])?;
        let gbuffer_layout = set(&[(Type::COMBINED_IMAGE_SAMPLER, GBUFFER_TARGETS)])?;
        let picture_layout = set(&[(Type::COMBINED_IMAGE_SAMPLER, 1), (Type::STORAGE_BUFFER, 1)])?;
        let culling_layout = set(&[(Type::STORAGE_BUFFER, 4)])?;
        let probe_layout = set(&[(Type::STORAGE_BUFFER, 3)])?;
        let tracing_layout =
            set(&[(Type::UNIFORM_TEXEL_BUFFER, 7), (Type::STORAGE_BUFFER, 2), (Type::STORAGE_IMAGE, 1)])?;
        let layouts = HashMap::from([
            (Inputs::Tracing, PipelineLayout::new(&gpu, &[&frame_layout, &tracing_layout])?),
            (Inputs::Material, PipelineLayout::new(&gpu, &[&frame_layout, &material_layout])?),
            (Inputs::GBuffer, PipelineLayout::new(&gpu, &[&frame_layout, &gbuffer_layout])?),
            (Inputs::Picture, PipelineLayout::new(&gpu, &[&frame_layout, &picture_layout])?),
            (Inputs::Culling, PipelineLayout::new(&gpu, &[&culling_layout])?),
            (Inputs::Probe, PipelineLayout::new(&gpu, &[&frame_layout, &material_layout, &probe_layout])?),
        ]);
        let cache = Mutex::default();
        Ok(Self {
            gpu,
            frame_layout,
            material_layout,
            gbuffer_layout,
            picture_layout,
            culling_layout,
            probe_layout,
            tracing_layout,
            layouts,
            compiler,
            cache,
        })
    }

    pub fn graphics(
        &self,
        program: Program,
        lighting: Option<&Lighting>,
        features: Features,
        desc: GraphicsDesc,
    ) -> Result<Arc<Pipeline>> {
        self.get(Recipe::Graphics(program, desc), lighting, features)
    }

    pub fn compute(
        &self,
        entry: &'static str,
        inputs: Inputs,
        lighting: Option<&Lighting>,
        features: Features,
    ) -> Result<Arc<Pipeline>> {
        self.get(Recipe::Compute(entry, inputs), lighting, features)
    }

    fn get(
        &self,
        recipe: Recipe,
        lighting: Option<&Lighting>,
        mut features: Features,
    ) -> Result<Arc<Pipeline>> {
        features.check_loops =
            (self.gpu.info().is_software && lighting.is_some_and(|plugin| plugin.has_loops)).into();
        let plugin = lighting.map(|lighting| (lighting.name.clone(), lighting.code_hash));
        let key = Key { recipe, features, plugin, engine_generation: self.compiler.generation() };
        let cached = self.cache().pipelines.get(&key).map(|(pipeline, _)| pipeline.clone());
        // The lock is not held while compiling, so the window goes on drawing meanwhile.
        let pipeline = cached.map_or_else(|| self.make(&key, lighting), Ok)?;
        self.cache().keep(key, pipeline.clone());
        Ok(pipeline)
    }

    fn make(&self, key: &Key, lighting: Option<&Lighting>) -> Result<Arc<Pipeline>> {
        let constants = key.features.constants();
        match &key.recipe {
            Recipe::Graphics(program, desc) => {
                let vertex =
                    self.compiler.compile(program.vertex, lighting.filter(|_| program.lights_vertices))?;
                let fragment =
                    self.compiler.compile(program.fragment, lighting.filter(|_| !program.lights_vertices))?;
                Pipeline::graphics(&self.layouts[&program.inputs], &vertex, &fragment, constants, desc)
            }
            Recipe::Compute(entry, inputs) => {
                Pipeline::compute(&self.layouts[inputs], &self.compiler.compile(entry, lighting)?, constants)
            }
        }
    }

    /// Frees the pipelines of a plugin that has been edited since.
    pub fn free_replaced(&self, old: &Lighting) {
        let is_old = |(name, hash): &(String, u64)| *name == old.name && *hash == old.code_hash;
        self.cache().pipelines.retain(|key, _| !key.plugin.as_ref().is_some_and(is_old));
    }

    /// Frees the least recently used pipelines past the capacity. Those that a frame holds are left alone.
    pub fn trim(&self) {
        let pipelines = &mut self.cache().pipelines;
        let idle = pipelines.values().filter(|(pipeline, _)| Arc::strong_count(pipeline) == 1);
        let mut uses: Vec<u64> = idle.map(|&(_, used)| used).collect();
        uses.sort_unstable_by(|a, b| b.cmp(a));
        if let Some(&too_old) = uses.get(CAPACITY) {
            pipelines.retain(|_, (pipeline, used)| *used > too_old || Arc::strong_count(pipeline) > 1);
        }
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Cache {
    fn keep(&mut self, key: Key, pipeline: Arc<Pipeline>) {
        self.ticks += 1;
        let generation = key.engine_generation;
        if self.pipelines.insert(key, (pipeline, self.ticks)).is_none() {
            self.pipelines.retain(|key, _| key.engine_generation >= generation);
        }
    }
}
