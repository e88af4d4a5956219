//! The Materials tab. A model's material is changed by a table of the same name in the scene file.

use egui::Ui;

use super::form::{self, Form, SHARE, Scale, heading, note, row};
use crate::scene::{Material, Preset};
use crate::viewer::edit::{self, Edit};

pub fn show(ui: &mut Ui, form: &mut Form<'_>, selected: &mut usize) {
    let materials = &form.scene.materials;
    ui.horizontal(|ui| {
        let name = materials.get(*selected).map_or("", |material| &material.name);
        let list = egui::ComboBox::from_id_salt("materials").width(ui.available_width() - 48.0).height(420.0);
        list.truncate().selected_text(name).show_index(ui, selected, materials.len(), |index| {
            materials.get(index).map_or("", |material| &material.name)
        });
        if ui
            .button("New")
            .on_hover_text("Adds a material, which the Objects tab can then give out")
            .clicked()
        {
            add(form, selected);
        }
    });
    let Some(material) = materials.get(*selected) else {
        return note(ui, "Choose a material, or click an object.");
    };
    form.table = edit::material_key(&material.name);
    coefficients(ui, form, material);

    heading(ui, "Plugin");
    let own = material.lighting.as_ref().map(|lighting| lighting.name.as_str());
    const SCENES: &str = "(the scene's)";
    row(ui, "lighting", form.about("lighting"), |ui| form.lighting(ui, own.unwrap_or(SCENES), Some(SCENES)));
    if let Some((name, value)) =
        form.params(ui, form.scene.lighting_of(material), |name| material.params.get(name).copied())
    {
        form.set(&format!("params.{name}"), value);
    }
    maps(ui, form, material);

    heading(ui, "Sides and transparency");
    form.flag(ui, "two_sided", material.two_sided);
    form.number(ui, "opacity", material.opacity, SHARE);
    form.optional(ui, "alpha_cutoff", material.alpha_cutoff, 0.5, SHARE);
    heading(ui, "When tracing");
    form.number(ui, "reflectivity", material.reflectivity, SHARE);
    form.number(ui, "transmission", material.transmission, SHARE);
    form.number(ui, "ior", material.ior, Scale::Linear(1.0, 3.0));
}

fn add(form: &mut Form<'_>, selected: &mut usize) {
    let materials = &form.scene.materials;
    let is_free = |name: &String| materials.iter().all(|material| material.name != *name);
    let name = (1..).map(|number| format!("material-{number}")).find(is_free).unwrap_or_default();
    form.requests.edits.push(Edit::set(edit::material_key(&name) + ".diffuse", 0.8));
    // The file's own materials come first in a scene, and the new one is the last of them.
    let is_own = |material: &&Material| form.document.get(&edit::material_key(&material.name)).is_some();
    *selected = materials.iter().take_while(is_own).count();
}

fn coefficients(ui: &mut Ui, form: &mut Form<'_>, material: &Material) {
    heading(ui, "Coefficients");
    let earlier = form.requests.edits.len();
    form.optional_choice(ui, "preset", "(none)", form::names::<Preset>());
    if matches!(form.requests.edits.get(earlier), Some(Edit::Set(..))) {
        // These keys would override the preset.
        ["ambient", "diffuse", "specular", "shininess"].into_iter().for_each(|key| form.remove(key));
    }
    form.color(ui, "ambient", &material.ambient);
    form.color(ui, "diffuse", &material.diffuse);
    form.color(ui, "specular", &material.specular);
    form.color(ui, "emission", &material.emission);
    form.number(ui, "shininess", material.shininess, Scale::Logarithmic(1.0, 1000.0));
    form.optional(ui, "roughness", material.roughness, material.roughness(), SHARE);
    form.number(ui, "metallic", material.metallic, SHARE);
}

fn maps(ui: &mut Ui, form: &mut Form<'_>, material: &Material) {
    heading(ui, "Maps");
    let maps = &material.maps;
    form.map(ui, "diffuse_map", maps.diffuse.is_some());
    form.map(ui, "specular_map", maps.specular.is_some());
    form.map(ui, "emission_map", maps.emission.is_some());
    form.map(ui, "shininess_map", maps.shininess.is_some());
    form.map(ui, "normal_map", maps.normal.is_some());
    form.map(ui, "texture", maps.texture.is_some());
    if maps.texture.is_some() {
        form.choice(ui, "texture_mode", material.texture_mode);
        form.flag(ui, "separate_specular", material.separate_specular);
    }
}
