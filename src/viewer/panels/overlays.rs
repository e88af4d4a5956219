//! What is laid over the picture when there is need: an error, a long load, and the list of keys.

use std::time::Duration;

use egui::{Align2, Area, Color32, Context, Grid, Id, Label, Order, Rect, RichText, Stroke, Ui, vec2};

use super::form;
use crate::viewer::keys::GROUPS;
use crate::viewer::session::Session;
use crate::viewer::theme;

/// A load that is quicker than this is not announced, so that edits do not flicker.
const NOTICEABLE: Duration = Duration::from_millis(400);

const MOUSE: [(&str, &str); 6] = [
    ("Drag", "Orbit, or look around when flying"),
    ("Right-drag", "Pan (also Shift-drag)"),
    ("Wheel", "Zoom"),
    ("W A S D, Q E", "Fly; Shift is faster"),
    ("Click", "Select an object or a light"),
    ("Ctrl +, Ctrl −", "Larger or smaller panels"),
];

pub fn error(context: &Context, area: Rect, session: &Session) {
    let Some(error) = &session.error else { return };
    let place = Area::new(Id::new("error"))
        .order(Order::Middle)
        .fixed_pos(area.min + vec2(10.0, 10.0))
        .constrain(false);
    place.show(context, |ui| {
        theme::card().stroke(Stroke::new(2.0, theme::BAD)).show(ui, |ui| {
            ui.set_width((area.width() - 44.0).clamp(40.0, 860.0));
            ui.style_mut().interaction.selectable_labels = true;
            let text = error.to_string();
            for (number, line) in text.lines().enumerate().take(24) {
                let is_help = line.trim_start().starts_with("help:");
                let color = if number == 0 {
                    theme::BAD
                } else if is_help {
                    theme::GOOD
                } else {
                    Color32::WHITE
                };
                ui.add(Label::new(RichText::new(line).monospace().size(13.0).color(color)).wrap());
            }
            if session.sides[0].picture().is_some() {
                form::note(ui, "This is the last good picture. Save a correction, or undo.");
            }
        });
    });
}

pub fn loading(context: &Context, area: Rect, session: &Session) {
    let Some(since) = session.busy_since() else { return };
    if let Some(wait) = NOTICEABLE.checked_sub(since.elapsed()) {
        return context.request_repaint_after(wait);
    }
    let corner =
        if session.sides[0].picture().is_some() { Align2::CENTER_BOTTOM } else { Align2::CENTER_CENTER };
    let place = Area::new(Id::new("loading"))
        .interactable(false)
        .pivot(corner)
        .fixed_pos(corner.pos_in_rect(&area.shrink(12.0)));
    place.show(context, |ui| {
        theme::card().show(ui, |ui| {
            ui.set_width(260.0);
            let seconds = since.elapsed().as_secs();
            let Some((path, share)) = &session.progress else {
                return drop(ui.label(format!("Preparing the scene… {seconds} s")));
            };
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            ui.add(Label::new(format!("Loading {name}… {seconds} s")).truncate());
            ui.add(egui::ProgressBar::new(*share).show_percentage());
        });
    });
    context.request_repaint_after(Duration::from_secs(1));
}

pub fn help(context: &Context, is_open: &mut bool) {
    let window = egui::Window::new("Keys and mouse")
        .anchor(Align2::CENTER_CENTER, [0.0, 0.0])
        .order(Order::Foreground);
    window.resizable(false).collapsible(false).open(is_open).show(context, |ui| {
        ui.horizontal_top(|ui| {
            for (column, groups) in GROUPS.chunks(2).enumerate() {
                ui.vertical(|ui| {
                    for (title, bindings) in groups {
                        key_table(
                            ui,
                            title,
                            bindings.iter().map(|binding| (binding.keys(context), binding.label)),
                        );
                    }
                    if column == 1 {
                        key_table(
                            ui,
                            "Mouse and more",
                            MOUSE.iter().map(|&(keys, label)| (keys.to_owned(), label)),
                        );
                    }
                });
                ui.add_space(16.0);
            }
        });
    });
}

fn key_table<'a>(ui: &mut Ui, title: &str, rows: impl Iterator<Item = (String, &'a str)>) {
    form::heading(ui, title);
    Grid::new(title).min_col_width(92.0).spacing([8.0, 2.0]).show(ui, |ui| {
        for (keys, label) in rows {
            ui.strong(keys);
            ui.label(label);
            ui.end_row();
        }
    });
}
