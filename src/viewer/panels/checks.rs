//! A lab's checks, under its two pictures.

use egui::{Color32, Label, Panel, RichText, ScrollArea, Ui};

use super::form::note;
use crate::lab::Report;
use crate::viewer::lab::Lab;
use crate::viewer::theme;

pub fn checks(ui: &mut Ui, lab: &Lab, has_unsaved_edits: bool) {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        if let Some(Ok(report)) = &lab.report {
            let (verdict, color) =
                if report.passed { (". All checks pass", theme::GOOD) } else { ("", Color32::WHITE) };
            ui.heading(
                RichText::new(format!(
                    "{}: {} of {} points{verdict}",
                    report.lab, report.score, report.max_score
                ))
                .color(color),
            );
        }
        match (lab.is_checking(), has_unsaved_edits) {
            (true, _) => ui.colored_label(theme::ACCENT, "Checking…"),
            (_, true) => ui.colored_label(theme::ACCENT, "Save to have your edits checked."),
            _ => ui.weak("The task is in handout.md. Each save is checked."),
        };
    });
    ui.separator();
    ui.style_mut().interaction.selectable_labels = true;
    match &lab.report {
        Some(Ok(report)) => {
            let list = Panel::left("verdicts").resizable(false).exact_size(0.3 * ui.available_width());
            list.frame(egui::Frame::NONE).show_separator_line(false).show(ui, |ui| {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| verdicts(ui, report));
            });
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| advice(ui, report));
        }
        Some(Err(error)) => drop(ui.colored_label(theme::BAD, error.to_string())),
        None => {}
    }
}

fn verdicts(ui: &mut Ui, report: &Report) {
    ui.spacing_mut().interact_size.y = 16.0;
    for check in &report.checks {
        ui.horizontal(|ui| {
            let (dot, _) = ui.allocate_exact_size([12.0, 12.0].into(), egui::Sense::hover());
            ui.painter().circle_filled(
                dot.center(),
                5.0,
                if check.passed { theme::GOOD } else { theme::BAD },
            );
            let verdict = if check.passed { "pass" } else { "fail" };
            let label = ui.add(
                Label::new(format!("{verdict}  {} ({} of {})", check.name, check.score, check.max_score))
                    .truncate(),
            );
            if check.worst.is_some() {
                label.on_hover_text(RichText::new(check.details()).monospace());
            }
        });
    }
}

/// The hints, and one worked example of what is wrong.
fn advice(ui: &mut Ui, report: &Report) {
    for error in report.errors() {
        ui.label(RichText::new(error).monospace().color(theme::BAD));
    }
    for hint in &report.hints {
        ui.colored_label(theme::ACCENT, format!("Hint: {hint}"));
    }
    if let Some(check) = report.checks.iter().find(|check| !check.passed && check.worst.is_some()) {
        note(ui, &check.name);
        ui.monospace(check.details());
    }
}
