//! All that is decided before a frame is recorded: the path, the targets, and each draw's pipelines.

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk::CompareOp;

use super::draws::{self, Draw};
use super::features::{Features, TEXTURE_BIT};
use super::lights::{Finder, LightSet};
use super::materials::{plugin_number, plugins_of};
use super::meshes::StreamSet;
use super::output::{Goal, Output};
use super::path::{self, Route};
use super::pipelines::{GBUFFER_FORMAT, GBUFFER_TARGETS, Inputs, Pipelines, Program};
use super::shadows::Shadows;
use crate::error::{Error, Result};
use crate::gpu::{Blend, DepthTest, GraphicsDesc, Pipeline};
use crate::scene::{DebugView, Fill, LightPath, Pose, Scene, Shading};

/// Depth falls with distance. Equal depths pass, so that a surface can be drawn again after a first pass.
const NEARER: DepthTest = DepthTest { compare: CompareOp::GREATER_OR_EQUAL, write: true, slope_bias: 0 };

pub struct Plan<'a> {
    pub scene: &'a Scene,
    pub pose: Pose,
    pub lights: Arc<LightSet>,
    pub route: Route,
    pub output: Output,
    pub shadows: Shadows,
    pub draws: Vec<(Draw<'a>, DrawPipelines)>,
    /// 0 when the frame has no G-buffer.
    pub gbuffer_targets: usize,
    /// For each plugin that lights the G-buffer, its number and its pipeline.
    pub deferred: Vec<(usize, Arc<Pipeline>)>,
    /// Paints the background, where clearing the target cannot.
    pub background: Option<Arc<Pipeline>>,
}

/// A draw takes part in each pass for which it has a pipeline.
#[derive(Clone, Default)]
pub struct DrawPipelines {
    pub gbuffer: Option<Arc<Pipeline>>,
    /// Hides the lines behind it, in a hidden-line picture.
    pub hider: Option<Arc<Pipeline>>,
    pub opaque: Option<Arc<Pipeline>>,
    pub blended: Option<Arc<Pipeline>>,
    pub overlay: Option<Arc<Pipeline>>,
}

impl<'a> Plan<'a> {
    pub fn new(
        pipelines: &Pipelines,
        scene: &'a Scene,
        lights: Arc<LightSet>,
        goal: Goal,
        on_cpu: bool,
    ) -> Result<Self> {
        let gpu = &pipelines.gpu;
        let settings = &scene.settings;
        if (settings.fill != Fill::Solid || settings.show == DebugView::Wireframe)
            && !gpu.can_draw_wireframes()
        {
            return Err(
                Error::new("this device cannot draw wireframes").with_help("choose another with `--device`")
            );
        }
        let pose = scene.pose();
        let draws = draws::list(scene, &pose);
        let blends = draws.iter().any(|draw| scene.materials[draw.material].is_blended());
        let output = Output::new(gpu, scene, goal, blends)?;
        let route = path::choose(gpu, scene, &draws, &lights, &output, on_cpu)?;
        let mut plan = Self {
            scene,
            pose,
            lights,
            route,
            output,
            shadows: Shadows::default(),
            draws: Vec::new(),
            gbuffer_targets: 0,
            deferred: Vec::new(),
            background: None,
        };
        plan.plan_gbuffer(pipelines, &draws)?;

        // Thousands of draws usually share a handful of pipelines.
        let mut known: HashMap<_, DrawPipelines> = HashMap::new();
        for draw in draws {
            let key = (draw.material, draw.rate, StreamSet::of(&draw.part.mesh, draw.arrangement()));
            let found = match known.get(&key) {
                Some(found) => found.clone(),
                None => plan.pipelines_for(pipelines, &draw)?,
            };
            known.insert(key, found.clone());
            plan.draws.push((draw, found));
        }
        plan.shadows = Shadows::new(pipelines, &plan)?;
        if output.linear_format.is_none()
            && !output.shows_data()
            && settings.background.rgb != glam::Vec3::ZERO
        {
            let program = Program { vertex: "background.vert", ..PLAIN };
            let desc =
                GraphicsDesc { color_formats: vec![output.surface_format()], ..GraphicsDesc::default() };
            plan.background = Some(pipelines.graphics(program, None, output.features, desc)?);
        }
        Ok(plan)
    }

    fn plan_gbuffer(&mut self, pipelines: &Pipelines, draws: &[Draw<'_>]) -> Result<()> {
        let stored: Vec<_> = draws.iter().filter(|draw| self.route.stores(self.scene, draw)).collect();
        if stored.is_empty() {
            return Ok(());
        }
        self.gbuffer_targets = 2;
        if self.route.path != LightPath::Deferred {
            return Ok(());
        }
        let plugins = plugins_of(self.scene);
        let mut features = self.light_features(Shading::Fragment);
        let mut numbers = Vec::new();
        for draw in stored {
            let surface = self.surface_features(Features::default(), draw);
            features.full_gbuffer |= u32::from(surface.varies());
            features.maps |= surface.maps & TEXTURE_BIT;
            features.separate_specular |= surface.separate_specular;
            numbers
                .push(plugin_number(&plugins, self.scene.lighting_of(&self.scene.materials[draw.material])));
        }
        if features.full_gbuffer == 1 {
            self.gbuffer_targets = GBUFFER_TARGETS;
        }
        numbers.sort_unstable();
        numbers.dedup();
        for number in numbers {
            let desc =
                GraphicsDesc { color_formats: vec![self.output.surface_format()], ..GraphicsDesc::default() };
            self.deferred
                .push((number, pipelines.graphics(DEFERRED, Some(plugins[number]), features, desc)?));
        }
        Ok(())
    }

    /// What every pipeline that lights a surface at this rate has in common.
    pub fn light_features(&self, rate: Shading) -> Features {
        let mut features = Features {
            spectral: self.scene.settings.spectral.into(),
            has_fog: self.scene.fog.is_some().into(),
            ..self.lights.features(self.route.finder, self.output.surface_features())
        };
        if self.route.finder == Finder::CpuLists && rate == Shading::Fragment {
            (features.has_pixel_lists, features.grid_count) = (1, 0);
        }
        features
    }

    pub fn surface_features(&self, features: Features, draw: &Draw<'_>) -> Features {
        let material = &self.scene.materials[draw.material];
        let reads_uvs = self.scene.lighting_of(material).reads_uv_or_tangent
            || self.scene.settings.show == DebugView::Uvs;
        let lit_at_centroids = (draw.rate == Shading::Flat).into();
        Features { lit_at_centroids, ..features.with_surface(material, &draw.part.mesh, reads_uvs) }
    }

    fn pipelines_for(&self, pipelines: &Pipelines, draw: &Draw<'_>) -> Result<DrawPipelines> {
        let settings = &self.scene.settings;
        let material = &self.scene.materials[draw.material];
        let streams = StreamSet::of(&draw.part.mesh, draw.arrangement());
        let desc = |stream_count, depth| GraphicsDesc {
            streams: streams.describe(stream_count),
            color_formats: vec![self.output.surface_format()],
            depth: Some(depth),
            samples: self.output.samples,
            ..GraphicsDesc::default()
        };
        let mut found = DrawPipelines::default();

        let is_stored = self.route.stores(self.scene, draw);
        if is_stored {
            let is_full = self.gbuffer_targets == GBUFFER_TARGETS;
            let program = Program {
                fragment: if is_full { "gbuffer_full.frag" } else { "gbuffer_thin.frag" },
                ..PER_FRAGMENT
            };
            let features =
                self.surface_features(Features { full_gbuffer: is_full.into(), ..Features::default() }, draw);
            let desc =
                GraphicsDesc { color_formats: vec![GBUFFER_FORMAT; self.gbuffer_targets], ..desc(6, NEARER) };
            found.gbuffer = Some(pipelines.graphics(program, None, features, desc)?);
        }
        if !is_stored || self.route.path != LightPath::Deferred {
            let (program, stream_count) = match draw.rate {
                Shading::Fragment => (PER_FRAGMENT, 6),
                Shading::Vertex => (PER_VERTEX, 8),
                Shading::Flat | Shading::FlatVertex => (PER_TRIANGLE, 8),
            };
            let desc = GraphicsDesc {
                blend: if material.is_blended() { Blend::Over } else { Blend::Replace },
                wireframe: settings.fill != Fill::Solid,
                ..desc(stream_count, DepthTest { write: !material.is_blended(), ..NEARER })
            };
            let features = self.surface_features(self.light_features(draw.rate), draw);
            let lit =
                Some(pipelines.graphics(program, Some(self.scene.lighting_of(material)), features, desc)?);
            *(if material.is_blended() { &mut found.blended } else { &mut found.opaque }) = lit;
        }
        if settings.fill == Fill::HiddenLine {
            // Pushed back a little, or it would hide its own edges.
            let desc = desc(1, DepthTest { slope_bias: -2, ..NEARER });
            let mut features = self.output.surface_features();
            if settings.show == DebugView::Wireframe {
                features.show = DebugView::Lit as u32;
            }
            found.hider = Some(pipelines.graphics(PLAIN, None, features, desc)?);
        }
        if self.output.features.show == DebugView::Wireframe as u32 {
            let desc = GraphicsDesc {
                wireframe: true,
                ..desc(1, DepthTest { slope_bias: 2, write: false, ..NEARER })
            };
            found.overlay = Some(pipelines.graphics(PLAIN, None, self.output.surface_features(), desc)?);
        }
        Ok(found)
    }
}

const PER_FRAGMENT: Program = Program {
    vertex: "mesh.vert",
    fragment: "fragment.frag",
    lights_vertices: false,
    inputs: Inputs::Material,
};
const PER_VERTEX: Program = Program {
    vertex: "vertex.vert",
    fragment: "vertex.frag",
    lights_vertices: true,
    inputs: Inputs::Material,
};
const PER_TRIANGLE: Program = Program { vertex: "flat.vert", fragment: "flat.frag", ..PER_VERTEX };
const PLAIN: Program = Program { vertex: "plain.vert", fragment: "plain.frag", ..PER_FRAGMENT };
const DEFERRED: Program = Program {
    vertex: "fullscreen.vert",
    fragment: "deferred.frag",
    lights_vertices: false,
    inputs: Inputs::GBuffer,
};
