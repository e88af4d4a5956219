//! A scene on the device, as rays need it.

use std::sync::Arc;

use ash::vk::Format;
use glam::Vec4;

use super::atlas::Atlas;
use super::geometry::{Geometry, Placed};
use super::plan::TracePlan;
use crate::error::Result;
use crate::gpu::{Buffer, BufferDesc, DescriptorSet, Gpu, Memory, Recorder};
use crate::render::blocks;
use crate::render::lights::{Allowance, Finder, LightSet, StoredLights};
use crate::render::prepare::Preparer;
use crate::render::slot::Slot;
use crate::render::uploads::Uploads;
use crate::scene::Scene;

const SHADOW_FLAGS: BufferDesc = BufferDesc::texels("the lights", Memory::Device, Format::R32_UINT);

/// It keeps the tree and the maps from one picture to the next, so moving the camera builds neither again.
pub struct Stage {
    /// The lights and the materials in it serve every batch of a picture, so there is only one.
    pub slot: Slot,
    pub allowance: Allowance,
    uploads: Uploads,
    geometry: Option<Arc<Geometry>>,
    atlas: Option<Atlas>,
}

/// What every pass over one scene reads.
pub struct Staged {
    pub frame_set: Arc<DescriptorSet>,
    pub lights: Arc<StoredLights>,
    pub geometry: Arc<Geometry>,
    /// The first bindings of set 1.
    pub buffers: [Arc<Buffer>; 5],
}

impl Stage {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        Ok(Self {
            slot: Slot::new(gpu)?,
            // A lane spreads a long list of lights over several passes, so the picture's size does not count.
            allowance: Allowance::new(gpu.info(), 1, false),
            uploads: Uploads::default(),
            geometry: None,
            atlas: None,
        })
    }

    /// Records the uploads and the light lists. `parts` are the plan's, or finer ones in their place.
    pub fn set(
        &mut self,
        preparer: &Preparer,
        plan: &TracePlan<'_>,
        parts: &Arc<[Placed]>,
    ) -> Result<Staged> {
        let lights = self.set_lights_and_materials(preparer, plan)?;
        let frame_set = self.slot.frame_set(&preparer.pipelines.frame_layout, &lights)?;
        let Slot { recorder, stats, .. } = &mut self.slot;
        let geometry =
            match self.geometry.take().filter(|known| known.is_of(parts, plan.rows_per_vertex())) {
                Some(geometry) => geometry,
                None => Arc::new(stats.time("build tree", || {
                    Geometry::upload(recorder, parts.clone(), plan.rows_per_vertex())
                })?),
            };
        self.geometry = Some(geometry.clone());
        let atlas = match self.atlas.take().filter(|known| known.is_of(plan.scene)) {
            Some(atlas) => atlas,
            None => Atlas::upload(recorder, plan.scene)?,
        };
        let atlas = self.atlas.insert(atlas);
        stats.notes.extend(atlas.note.clone());
        let buffers = [
            geometry.tree.clone(),
            geometry.vertices.clone(),
            atlas.upload_extras(recorder, plan.scene)?,
            atlas.texels.clone(),
            upload_shadow_flags(recorder, plan.scene, &plan.subject.lights.0)?,
        ];
        Ok(Staged { frame_set, lights, geometry, buffers })
    }

    fn set_lights_and_materials(
        &mut self,
        preparer: &Preparer,
        plan: &TracePlan<'_>,
    ) -> Result<Arc<StoredLights>> {
        let (slot, pipelines, pose) = (&mut self.slot, &*preparer.pipelines, &plan.pose);
        let (lights, time) = (&plan.subject.lights.0, plan.scene.settings.time as f32);
        let on_cpu = preparer.lights_on_cpu;
        let uploaded = self.uploads.update(
            &mut slot.recorder,
            pipelines,
            plan.scene,
            std::iter::empty(),
            lights,
            on_cpu,
        )?;
        // A ray that hits nothing reads the first material, so there must be one.
        let spare = [Vec4::ZERO; size_of::<blocks::Material>() / size_of::<Vec4>()];
        slot.material_table.write(&[uploaded.materials.table(), &spare].concat())?;

        slot.lights.begin(lights, pose, plan.finder);
        if on_cpu && !lights.motions.is_empty() {
            slot.lights.move_on_cpu(lights, pose, time)?;
        }
        slot.lights.move_on_device(&mut slot.recorder, pipelines, &uploaded.lights, pose, time)?;
        if plan.finder == Finder::DenseGrids {
            let (stored, allowance) = (&uploaded.lights, &self.allowance);
            slot.lights.cull_on_device(
                &mut slot.recorder,
                pipelines,
                stored,
                pose,
                pose.bounds,
                allowance,
            )?;
            slot.lights.sort_lists(&mut slot.recorder, pipelines, stored)?;
        }
        Ok(uploaded.lights)
    }
}

/// Whether each light has `shadows = true`: the uniform lights, and then the stored ones.
fn upload_shadow_flags(recorder: &mut Recorder, scene: &Scene, lights: &LightSet) -> Result<Arc<Buffer>> {
    let numbers = lights.uniforms.iter().copied().chain(lights.numbers.iter().map(|&number| number as usize));
    let flags = numbers.map(|number| u32::from(scene.lights.get(number).is_some_and(|light| light.shadows)));
    recorder.upload(SHADOW_FLAGS, &flags.collect::<Vec<_>>())
}
