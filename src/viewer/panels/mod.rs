//! Everything around the picture: the bars, the side panel with its tabs, and the tools' windows.

mod bars;
mod color;
mod form;
mod lighting;
mod lights;
mod materials;
mod objects;
mod overlays;
mod render;
mod stats;

use egui::{Rect, ScrollArea, Ui, vec2};

pub use bars::{menus, status};
use form::Form;
pub use stats::describe;

use super::controls::{Controls, Requests, Tab};
use super::session::Session;
use super::split::Placement;
use crate::scene::View;

const TABS: [(Tab, &str); 5] = [
    (Tab::Lighting, "Lighting"),
    (Tab::Objects, "Objects"),
    (Tab::Materials, "Materials"),
    (Tab::Lights, "Lights"),
    (Tab::Render, "Render"),
];

#[derive(Clone, Copy)]
pub struct Hit {
    pub object: usize,
    pub material: usize,
}

#[derive(Default)]
pub struct Tools {}

impl Tools {
    pub fn forget_scene(&mut self) {}
    pub fn forget_probe(&mut self) {}
    pub fn click(&mut self, _: &mut Session, _: usize, _: [u32; 2], _: bool) -> Option<Hit> {
        None
    }
    pub fn draw_on_picture(&self, _: &Ui, _: &View, _: &Placement) {}
}

pub fn side(
    ui: &mut Ui,
    session: &mut Session,
    controls: &mut Controls,
    _tools: &mut Tools,
    requests: &mut Requests,
) {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        let size = vec2(ui.available_width() / TABS.len() as f32 - 1.0, 24.0);
        ui.spacing_mut().button_padding.x = 0.0;
        for (tab, name) in TABS {
            if ui.add_sized(size, egui::Button::selectable(controls.tab == tab, name)).clicked() {
                controls.tab = tab;
            }
        }
    });
    ui.separator();
    let (Some(scene), Some(document)) = (session.sides[0].built(), &session.document) else { return };
    let view = session.scene().unwrap_or(scene).pose().view;
    let mut form =
        Form { scene, view, document, plugins: &session.plugins, requests, table: "render".into() };
    let (mut split, mut solo) = (session.split.clone(), session.shot.solo);
    ScrollArea::vertical().id_salt(controls.tab as usize).auto_shrink(false).show(ui, |ui| {
        match controls.tab {
            Tab::Lighting => lighting::show(ui, &mut form, &mut split),
            Tab::Objects => objects::show(ui, &mut form, controls),
            Tab::Materials => materials::show(ui, &mut form, &mut controls.material),
            Tab::Lights => lights::show(ui, &mut form, &mut controls.selection, &mut solo),
            Tab::Render => render::show(ui, &mut form, session.shot.rig.is_some()),
        }
    });
    session.shot.solo = solo;
    if split != session.split {
        session.split = split;
        session.rebuild();
    }
}

/// What floats over the picture, which fills `area`.
pub fn over_picture(ui: &Ui, area: Rect, session: &mut Session, controls: &mut Controls, _tools: &mut Tools) {
    overlays::error(ui, area, session);
    overlays::loading(ui, area, session);
    overlays::help(ui, &mut controls.shows_help);
    if controls.has_panels {
        stats::window(ui, area, session, &mut controls.shows_stats);
    }
}

/// A tool's window, which starts in a corner of the picture.
fn tool_window<'a>(title: &str, area: Rect, corner: egui::Align2) -> egui::Window<'a> {
    let start = corner.pos_in_rect(&area.shrink2(vec2(10.0, 10.0)));
    let title = egui::RichText::new(title).size(13.0).strong();
    egui::Window::new(title)
        .pivot(corner)
        .default_pos(start)
        .default_width(0.0)
        .resizable(false)
        .collapsible(false)
        .constrain_to(area)
}

/// 1234567 as "1,234,567".
fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}
