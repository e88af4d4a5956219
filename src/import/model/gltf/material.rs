//! glTF's materials, restated so that physically based and Phong-like plugins can both draw them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::accessor::Data;
use super::container;
use super::document::{self, SpecularGlossiness, TextureUse, Whole, invalid};
use crate::Result;
use crate::import::image;
use crate::import::model::reading::Reading;
use crate::import::model::{make_unlit, texels};
use crate::scene::{Color, Image, Map, Material, Sampling, VertexColor, Wrap};

/// The file's materials, and after them glTF's default one.
pub fn read_all(data: &Data, reading: &mut Reading) -> Result<Vec<Material>> {
    let textures = Textures::load(data, reading)?;
    let default = document::Material { name: Some("default".to_owned()), ..Default::default() };
    let materials = data.document.materials.iter().chain([&default]).enumerate();
    materials.map(|(index, json)| convert(index, json, &textures)).collect()
}

fn fraction(value: Option<f32>) -> f32 {
    value.unwrap_or(1.0).clamp(0.0, 1.0)
}

fn convert(index: usize, json: &document::Material, textures: &Textures) -> Result<Material> {
    let (pbr, extensions) = (&json.pbr_metallic_roughness, &json.extensions);
    let (base, base_texture) = match &extensions.glossy {
        Some(glossy) => (glossy.diffuse_factor, &glossy.diffuse_texture),
        None => (pbr.base_color_factor, &pbr.base_color_texture),
    };
    let base = base.map_or(Vec4::ONE, Vec4::from);
    let emission = Vec3::from(json.emissive_factor) * extensions.emission.emissive_strength.unwrap_or(1.0);
    let mut material = Material {
        name: json.name.clone().unwrap_or_else(|| format!("material {index}")),
        ambient: base.truncate().into(),
        diffuse: base.truncate().into(),
        emission: emission.into(),
        normal_scale: json.normal_texture.as_ref().and_then(|normal| normal.scale).unwrap_or(1.0),
        occlusion_strength: fraction(
            json.occlusion_texture.as_ref().and_then(|occlusion| occlusion.strength),
        ),
        vertex_color: Some(VertexColor::AmbientAndDiffuse),
        vertex_color_multiplies: true,
        two_sided: json.double_sided,
        cull_back: !json.double_sided,
        transmission: fraction(Some(extensions.transmission.transmission_factor)),
        ior: extensions.refraction.ior.filter(|&ior| ior >= 1.0).unwrap_or(1.5),
        ..Material::default()
    };
    if !(base.is_finite() && emission.is_finite() && (material.normal_scale + material.ior).is_finite()) {
        return Err(invalid(format!("materials[{index}] has a factor beyond the range of numbers")));
    }
    material.maps.diffuse = textures.map(base_texture)?;
    material.maps.emission = textures.map(&json.emissive_texture)?;
    material.maps.normal = textures.map(&json.normal_texture)?;
    material.maps.occlusion = textures.map(&json.occlusion_texture)?;
    // Without the map that says where, the whole surface would glow.
    if json.emissive_texture.is_some() && material.maps.emission.is_none() {
        material.emission = Color::BLACK;
    }
    match &extensions.glossy {
        Some(glossy) => set_glossy_finish(&mut material, glossy, textures)?,
        None => set_finish(&mut material, pbr, textures)?,
    }
    set_alpha(&mut material, json, fraction(Some(base.w)), textures);
    if extensions.unlit.is_some() {
        make_unlit(&mut material);
    }
    Ok(material)
}

fn set_finish(material: &mut Material, pbr: &document::MetallicRoughness, textures: &Textures) -> Result<()> {
    let map = textures.map(&pbr.metallic_roughness_texture)?;
    let (roughness, metallic) = (fraction(pbr.roughness_factor), fraction(pbr.metallic_factor));
    // Phong-like plugins do not read the map, so they get its mean.
    let mean = |channel: usize| {
        map.as_ref().map_or(1.0, |map| texels::mean(&map.image, |texel| texel[channel].clamp(0.0, 1.0)))
    };
    let reflectance = Vec3::splat(0.04).lerp(material.diffuse.rgb, metallic * mean(2));
    set_highlight(material, reflectance, roughness * mean(1));
    (material.roughness, material.metallic, material.maps.metallic_roughness) =
        (Some(roughness), metallic, map);
    Ok(())
}

fn set_glossy_finish(
    material: &mut Material,
    glossy: &SpecularGlossiness,
    textures: &Textures,
) -> Result<()> {
    let map = textures.map(&glossy.specular_glossiness_texture)?;
    let gloss = map.as_ref().map_or(1.0, |map| texels::mean(&map.image, |texel| texel.w.clamp(0.0, 1.0)));
    let roughness = 1.0 - fraction(glossy.glossiness_factor) * gloss;
    let reflectance = glossy.specular_factor.map_or(Vec3::ONE, Vec3::from).clamp(Vec3::ZERO, Vec3::ONE);
    set_highlight(material, reflectance, roughness);
    // In this model a metal is black with a bright reflectance.
    if material.diffuse.rgb.max_element() < 0.04 && reflectance.max_element() > 0.2 {
        (material.ambient, material.diffuse, material.metallic) =
            (reflectance.into(), reflectance.into(), 1.0);
        material.maps.diffuse = map.clone();
    }
    (material.roughness, material.maps.specular) = (Some(roughness), map);
    Ok(())
}

/// A Blinn-Phong highlight as wide and as bright as the microfacet one, short of burning out.
fn set_highlight(material: &mut Material, reflectance: Vec3, roughness: f32) {
    material.shininess = (2.0 / roughness.powi(4) - 2.0).clamp(1.0, 1000.0);
    let peak = reflectance * (material.shininess + 2.0) / 8.0;
    material.specular = (peak / peak.max_element().max(1.0)).into();
}

fn set_alpha(material: &mut Material, json: &document::Material, alpha: f32, textures: &Textures) {
    match json.alpha_mode.as_str() {
        "MASK" => {
            material.alpha_cutoff = Some(json.alpha_cutoff.unwrap_or(0.5).clamp(0.0, 2.0));
            (material.opacity, material.maps.opacity) = (alpha, material.maps.diffuse.clone());
        }
        "BLEND" => {
            (material.opacity, material.maps.opacity) = (alpha, material.maps.diffuse.clone());
            // All of the alpha may be in the vertex colours, and it takes a map to switch blending on.
            if !material.is_blended() {
                material.maps.opacity = Some(Map::new(textures.white.clone()));
            }
        }
        _ => {}
    }
}

struct Textures<'a> {
    document: &'a document::Document,
    /// Those that materials use and that could be read, by their index.
    images: BTreeMap<u32, Arc<Image>>,
    white: Arc<Image>,
}

impl<'a> Textures<'a> {
    fn load(data: &Data<'a>, reading: &mut Reading) -> Result<Self> {
        let document = data.document;
        // Exporters often list one image many times over.
        let mut wanted: BTreeMap<&document::Image, Vec<u32>> = BTreeMap::new();
        for usage in document.materials.iter().flat_map(textures_of) {
            if coordinate_set(usage) > 1 {
                reading.warn("only TEXCOORD_0 and TEXCOORD_1 are read; maps on later sets use the first");
            }
            if let Some(source) = source_of(usage.index.of(&document.textures, "textures")?) {
                wanted.entry(source.of(&document.images, "images")?).or_default().push(source.0);
            }
        }
        let mut images = BTreeMap::new();
        for batch in Vec::from_iter(wanted).chunks(rayon::current_num_threads()) {
            let files: Vec<_> = batch.iter().map(|(json, _)| bytes_of(json, data, reading)).collect();
            let decoded: Vec<_> = files.into_par_iter().map(|bytes| image::decode(&bytes?)).collect();
            for ((json, indices), image) in batch.iter().zip(decoded) {
                let name = || {
                    json.uri
                        .as_deref()
                        .and_then(container::name_of)
                        .unwrap_or(format!("images[{}]", indices[0]))
                };
                match image.map(Arc::new) {
                    Ok(image) => images.extend(indices.iter().map(|&index| (index, image.clone()))),
                    Err(error) => reading.warn_of_texture(&name(), &error),
                }
            }
        }
        Ok(Self { document, images, white: Arc::new(texels::paint(1, 1, |_, _| Vec4::ONE)) })
    }

    fn map(&self, usage: &Option<TextureUse>) -> Result<Option<Map>> {
        let Some(usage) = usage else { return Ok(None) };
        let texture = usage.index.of(&self.document.textures, "textures")?;
        let Some(image) = source_of(texture).and_then(|source| self.images.get(&source.0)) else {
            return Ok(None);
        };
        let sampler =
            texture.sampler.map(|index| index.of(&self.document.samplers, "samplers")).transpose()?;
        let json = &usage.extensions.transform;
        // The transform is stated for a v that runs down, so v is turned over before it and after it.
        let flip = Affine2::from_scale_angle_translation(Vec2::new(1.0, -1.0), 0.0, Vec2::Y);
        let scale = json.scale.map_or(Vec2::ONE, Vec2::from);
        let transform =
            flip * Affine2::from_scale_angle_translation(scale, -json.rotation, json.offset.into()) * flip;
        if !transform.is_finite() {
            return Err(invalid(format!(
                "a transform of textures[{}] is beyond the range of numbers",
                usage.index.0
            )));
        }
        let sampling = sampler.map(sampling).unwrap_or_default();
        Ok(Some(Map { image: image.clone(), sampling, second_uv: coordinate_set(usage) == 1, transform }))
    }
}

fn textures_of(json: &document::Material) -> impl Iterator<Item = &TextureUse> {
    let pbr = &json.pbr_metallic_roughness;
    let finish = match &json.extensions.glossy {
        Some(glossy) => [&glossy.diffuse_texture, &glossy.specular_glossiness_texture],
        None => [&pbr.base_color_texture, &pbr.metallic_roughness_texture],
    };
    finish
        .into_iter()
        .chain([&json.normal_texture, &json.occlusion_texture, &json.emissive_texture])
        .flatten()
}

fn coordinate_set(usage: &TextureUse) -> u32 {
    usage.extensions.transform.tex_coord.unwrap_or(usage.tex_coord).0
}

/// We cannot decode the last of these, but trying to gives a warning that names the image.
fn source_of(texture: &document::Texture) -> Option<Whole> {
    texture.extensions.webp.source.or(texture.source).or(texture.extensions.basis.source)
}

fn bytes_of<'a>(json: &document::Image, data: &'a Data, reading: &mut Reading) -> Result<Cow<'a, [u8]>> {
    match (json.buffer_view, &json.uri) {
        (Some(view), _) => data.view(view).map(Cow::from),
        (None, Some(uri)) => container::fetch(uri, u64::MAX, reading).map(Cow::from),
        (None, None) => Err(invalid("it has neither a `uri` nor a `bufferView`")),
    }
}

/// The codes are OpenGL's.
fn sampling(sampler: &document::Sampler) -> Sampling {
    const NEAREST: u32 = 9728;
    const CLAMP_TO_EDGE: u32 = 33071;
    const MIRRORED_REPEAT: u32 = 33648;
    let wrap = [sampler.wrap_s, sampler.wrap_t].map(|code| match code.0 {
        CLAMP_TO_EDGE => Wrap::Clamp,
        MIRRORED_REPEAT => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    Sampling { wrap, nearest: sampler.mag_filter.0 == NEAREST }
}
