//! Materials on the device: a descriptor set for each, and one table of them all.

use std::sync::Arc;

use ash::vk;
use bytemuck::Zeroable;
use glam::{Affine2, Vec2, Vec4};

use super::blocks::{self, MaterialBlock};
use super::features::{COLOR_MAP_COUNT, map_slots};
use super::spectral;
use super::textures::{Texture, Textures};
use crate::error::Result;
use crate::gpu::{Buffer, BufferDesc, DescriptorSet, Memory, Recorder, SetLayout};
use crate::scene::{Gamma, Lighting, Map, Material, ParamKind, Scene};

const UNIFORMS: BufferDesc =
    BufferDesc::new("a material", Memory::Upload, vk::BufferUsageFlags::UNIFORM_BUFFER);
const ROWS_PER_MATERIAL: usize = size_of::<blocks::Material>() / size_of::<Vec4>();

/// The scene's plugins, each once. A material's `plugin` is a place in this list.
pub fn plugins_of(scene: &Scene) -> Vec<&Arc<Lighting>> {
    let mut plugins = Vec::new();
    for material in &scene.materials {
        let lighting = scene.lighting_of(material);
        if plugin_number(&plugins, lighting) == plugins.len() {
            plugins.push(lighting);
        }
    }
    plugins
}

pub fn plugin_number(plugins: &[&Arc<Lighting>], lighting: &Lighting) -> usize {
    plugins.iter().position(|known| known.code_hash == lighting.code_hash).unwrap_or(plugins.len())
}

#[derive(Default)]
pub struct Materials {
    sets: Vec<MaterialSet>,
    textures: Textures,
    /// Every material's numbers, and then every material's parameters, after its spectra if it needs them.
    table: Vec<Vec4>,
}

struct MaterialSet {
    block: MaterialBlock,
    textures: Vec<Texture>,
    set: Arc<DescriptorSet>,
}

impl Materials {
    /// Brings the device up to date with the scene. A material that has not changed keeps its set.
    pub fn update(&mut self, recorder: &mut Recorder, layout: &Arc<SetLayout>, scene: &Scene) -> Result<()> {
        let plugins = plugins_of(scene);
        let mut old_sets = std::mem::take(&mut self.sets).into_iter();
        self.table = vec![Vec4::ZERO; ROWS_PER_MATERIAL * scene.materials.len()];
        for (index, material) in scene.materials.iter().enumerate() {
            let lighting = scene.lighting_of(material);
            if scene.settings.spectral {
                self.table.extend(spectral::material_rows(scene, index));
            }
            let block = block_of(material, lighting, plugin_number(&plugins, lighting), self.table.len());
            let rows = &mut self.table[ROWS_PER_MATERIAL * index..][..ROWS_PER_MATERIAL];
            bytemuck::cast_slice_mut(rows).copy_from_slice(bytemuck::bytes_of(&block.material));
            self.table.extend(&block.params[..lighting.params.len()]);

            let decodes = scene.settings.gamma == Gamma::Srgb;
            let slots = map_slots(&material.maps).into_iter().enumerate();
            let textures =
                slots.map(|(slot, map)| self.textures.get(recorder, map, decodes && slot < COLOR_MAP_COUNT));
            let textures = textures.collect::<Result<Vec<_>>>()?;
            let set = match old_sets.next() {
                Some(old) if old.block == block && old.textures == textures => old.set,
                _ => {
                    let uniforms = Buffer::with_data(recorder.gpu(), UNIFORMS, &[block])?;
                    let maps = textures.iter().cloned().map(Into::into);
                    DescriptorSet::new(layout, std::iter::once((&uniforms).into()).chain(maps).collect())?
                }
            };
            self.sets.push(MaterialSet { block, textures, set });
        }
        self.textures.sweep();
        Ok(())
    }

    pub fn set(&self, material: usize) -> &Arc<DescriptorSet> {
        &self.sets[material].set
    }

    pub fn table(&self) -> &[Vec4] {
        &self.table
    }
}

fn block_of(material: &Material, lighting: &Lighting, plugin: usize, first_param: usize) -> MaterialBlock {
    let mut block = MaterialBlock::zeroed();
    block.material = blocks::Material {
        ambient: material.ambient.rgb,
        occlusion_strength: material.occlusion_strength,
        diffuse: material.diffuse.rgb,
        opacity: material.opacity,
        specular: material.specular.rgb,
        shininess: material.shininess,
        emission: material.emission.rgb,
        alpha_cutoff: material.alpha_cutoff.unwrap_or(0.0),
        roughness: material.roughness(),
        metallic: material.metallic,
        normal_scale: material.normal_scale,
        roughness_follows_shininess: material.roughness.is_none().into(),
        texture_mode: material
            .maps
            .texture
            .as_ref()
            .map_or(0.0, |_| f32::from(material.texture_mode as u8 + 1)),
        separate_specular: material.separate_specular.into(),
        plugin: plugin as f32,
        first_param: first_param as f32,
        reflectivity: material.reflectivity,
        transmission: material.transmission,
        ior: material.ior,
        is_two_sided: material.has_two_sides().into(),
    };
    for (slot, map) in map_slots(&material.maps).into_iter().enumerate() {
        if let Some(map) = map {
            (block.map_from_uvs[slot], block.map_offsets[slot]) = image_from_uvs(map);
        }
    }
    for (slot, param) in block.params.iter_mut().zip(&lighting.params) {
        let is_color = param.kind == ParamKind::Color;
        *slot = material.params.get(&param.name).unwrap_or(&param.default).extend(is_color.into());
    }
    block
}

/// Picks one of the two UV sets, transforms it, and turns it over, since images are stored top row first.
pub fn image_from_uvs(map: &Map) -> ([Vec4; 2], Vec4) {
    let transform = Affine2::from_scale_angle_translation(Vec2::new(1.0, -1.0), 0.0, Vec2::Y) * map.transform;
    let rows = [0, 1].map(|row| {
        let row = transform.matrix2.row(row);
        Vec4::from(if map.second_uv { (Vec2::ZERO, row) } else { (row, Vec2::ZERO) })
    });
    (rows, (transform.translation, Vec2::ZERO).into())
}
