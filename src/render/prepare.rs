//! The work for a scene that any thread can do ahead of its first frame.

use std::sync::{Arc, Mutex, PoisonError};

use super::lights::LightSet;
use super::output::Goal;
use super::pipelines::Pipelines;
use super::plan::Plan;
use super::trace::{self, TracePlan};
use crate::error::Result;
use crate::scene::Scene;

/// Shares a renderer's caches, so that the window can compile a saved plugin while it goes on drawing.
#[derive(Clone)]
pub struct Preparer {
    pub(super) pipelines: Arc<Pipelines>,
    /// Whether the CPU, rather than compute shaders, moves and culls the lights.
    pub(super) lights_on_cpu: bool,
    /// The set that was prepared last, for the render thread to find.
    prepared_lights: Arc<Mutex<Option<Arc<LightSet>>>>,
}

impl Preparer {
    pub(super) fn new(pipelines: Pipelines, lights_on_cpu: bool) -> Self {
        Self { pipelines: Arc::new(pipelines), lights_on_cpu, prepared_lights: Arc::default() }
    }

    /// Compiles what the scene needs, and lays out its lights. It fails as drawing the scene would.
    pub fn prepare(&self, scene: &Scene) -> Result<()> {
        match trace::is_traced(scene, Goal::Window) {
            true => self.trace_plan(scene, Goal::Window, None).map(drop),
            false => self.plan(scene, Goal::Window, None).map(drop),
        }
    }

    /// `drawn_lights` are those of the frame before, which the scene most likely still has.
    pub(super) fn plan<'a>(
        &self,
        scene: &'a Scene,
        goal: Goal,
        drawn_lights: Option<&Arc<LightSet>>,
    ) -> Result<Plan<'a>> {
        let lights =
            drawn_lights.filter(|set| set.is_of(scene)).cloned().unwrap_or_else(|| self.lights_of(scene));
        let plan = Plan::new(&self.pipelines, scene, lights, goal, self.lights_on_cpu);
        self.pipelines.trim();
        plan
    }

    /// As [`Self::plan`], for a traced transport.
    pub(super) fn trace_plan<'a>(
        &self,
        scene: &'a Scene,
        goal: Goal,
        traced_lights: Option<&Arc<LightSet>>,
    ) -> Result<TracePlan<'a>> {
        let lights = traced_lights.filter(|set| set.is_of(scene)).cloned();
        let plan =
            TracePlan::new(&self.pipelines, scene, lights.unwrap_or_else(|| self.lights_of(scene)), goal);
        self.pipelines.trim();
        plan
    }

    pub(super) fn lights_of(&self, scene: &Scene) -> Arc<LightSet> {
        let lock = || self.prepared_lights.lock().unwrap_or_else(PoisonError::into_inner);
        let prepared = lock().take().filter(|set| set.is_of(scene));
        let set = prepared.unwrap_or_else(|| Arc::new(LightSet::new(scene)));
        *lock() = Some(set.clone());
        set
    }
}
