//! The scene on the device: its meshes, materials and lights, uploaded when they change.

use std::sync::Arc;

use super::draws::Draw;
use super::lights::{LightSet, StoredLights};
use super::materials::Materials;
use super::meshes::{Arrangement, DeviceMesh};
use super::pipelines::Pipelines;
use super::resident::{Identity, Resident};
use crate::error::Result;
use crate::gpu::Recorder;
use crate::scene::{Mesh, Scene};

#[derive(Default)]
pub struct Uploads {
    meshes: Resident<(Identity<Mesh>, Arrangement), DeviceMesh>,
    materials: Materials,
    lights: Option<Arc<StoredLights>>,
}

/// What one frame draws with.
pub struct Uploaded<'a> {
    /// One for each draw.
    pub meshes: Vec<DeviceMesh>,
    pub materials: &'a Materials,
    pub lights: Arc<StoredLights>,
}

impl Uploads {
    /// Records the uploads that the scene needs, and frees what it no longer uses.
    pub fn update<'a>(
        &mut self,
        recorder: &mut Recorder,
        pipelines: &Pipelines,
        scene: &Scene,
        draws: impl Iterator<Item = &'a Draw<'a>>,
        set: &Arc<LightSet>,
        lights_move_on_cpu: bool,
    ) -> Result<Uploaded<'_>> {
        let upload = |draw: &Draw<'_>| {
            let (mesh, arrangement) = (&draw.part.mesh, draw.arrangement());
            self.meshes.get_or_make((Identity(mesh.clone()), arrangement), || {
                DeviceMesh::upload(recorder, mesh, arrangement)
            })
        };
        let meshes = draws.map(upload).collect::<Result<_>>()?;
        self.meshes.sweep();
        self.materials.update(recorder, &pipelines.material_layout, scene)?;
        let lights = match self.lights.take().filter(|stored| Arc::ptr_eq(&stored.set, set)) {
            Some(stored) => stored,
            None => Arc::new(StoredLights::upload(recorder, set.clone(), lights_move_on_cpu)?),
        };
        self.lights = Some(lights.clone());
        Ok(Uploaded { meshes, materials: &self.materials, lights })
    }
}
