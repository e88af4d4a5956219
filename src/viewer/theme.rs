//! The window's colours and spacing. Greys are neutral, so that they do not tint the eye's sense of the picture.

use egui::{Color32, CornerRadius, FontId, Margin, Stroke, TextStyle, Theme, vec2};

pub const BACKDROP: Color32 = Color32::from_gray(16);
pub const PANEL: Color32 = Color32::from_gray(30);
pub const ACCENT: Color32 = Color32::from_rgb(255, 184, 77);
pub const SECOND: Color32 = Color32::from_rgb(102, 187, 255);
pub const GOOD: Color32 = Color32::from_rgb(120, 210, 130);
pub const BAD: Color32 = Color32::from_rgb(255, 115, 105);
pub const FAINT: Color32 = Color32::from_gray(70);

pub fn install(context: &egui::Context) {
    context.set_theme(Theme::Dark);
    context.options_mut(|options| {
        // A slow frame can lie between a press and its release, and must not turn a click into a hold.
        options.input_options.max_click_duration = f64::INFINITY;
    });
    context.style_mut_of(Theme::Dark, |style| {
        // Each step of an animation would be one more frame for a software device to draw.
        style.animation_time = 0.0;
        style.visuals.text_cursor.blink = false;
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.interact_size.y = 20.0;
        style.spacing.button_padding = vec2(6.0, 2.0);
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.0));
        style.text_styles.insert(TextStyle::Heading, FontId::proportional(16.0));
        style.text_styles.insert(TextStyle::Monospace, FontId::monospace(12.0));

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill) = (PANEL, PANEL);
        visuals.window_shadow = egui::Shadow::NONE;
        visuals.slider_trailing_fill = true;
        visuals.selection.bg_fill = Color32::from_rgb(122, 84, 28);
        visuals.selection.stroke = Stroke::new(1.0, Color32::from_rgb(255, 232, 195));
        visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(190);
        visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(215);
        visuals.widgets.inactive.weak_bg_fill = Color32::from_gray(50);
        visuals.weak_text_color = Some(Color32::from_gray(140));
    });
}

/// The backing of text that lies over the picture.
pub fn card() -> egui::Frame {
    let frame = egui::Frame::new().fill(Color32::from_rgba_unmultiplied(22, 22, 22, 235));
    frame.corner_radius(CornerRadius::same(5)).inner_margin(Margin::symmetric(10, 7))
}

/// Shows numbers from 0 to 1 as they stand.
pub fn color32(rgb: glam::Vec3) -> Color32 {
    let [red, green, blue] = rgb.to_array().map(|value| (value * 255.0).round() as u8);
    Color32::from_rgb(red, green, blue)
}
