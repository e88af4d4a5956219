//! N, L, V, R and H, drawn where they belong.

use egui::{Align2, Color32, FontId, Pos2, Stroke, vec2};
use glam::Vec3;

use super::Focus;
use crate::render::{Layer, Probe};
use crate::viewer::gizmos::Projector;

/// How long a unit vector is that lies across the line of sight, in points.
const LENGTH: f32 = 110.0;

/// Each vector's letter, meaning and colour.
pub const VECTORS: [(&str, &str, Color32); 5] = [
    ("N", "normal", Color32::from_rgb(90, 160, 255)),
    ("V", "to the eye", Color32::from_rgb(240, 240, 240)),
    ("L", "to the light", Color32::from_rgb(255, 220, 70)),
    ("R", "reflection of L", Color32::from_rgb(255, 120, 200)),
    ("H", "half vector", Color32::from_rgb(90, 235, 150)),
];

/// Under each line and letter, so that it shows on a surface of any colour.
const SHADE: Color32 = Color32::from_black_alpha(200);

pub fn draw(projector: &Projector, probe: &Probe, focus: Focus) {
    let (Some(layer), Some(point)) = (probe.layers.get(focus.layer), focus.point(probe)) else { return };
    triangle(projector, layer);
    let light = focus.light(point);
    if let Some(position) = light.and_then(|light| light.position) {
        let [.., (_, _, color), _, _] = VECTORS;
        projector.line(point.position, position, Stroke::new(1.0, color.gamma_multiply(0.5)));
        projector
            .point(position)
            .map(|center| projector.painter.circle(center, 4.0, color, Stroke::new(1.0, SHADE)));
    }
    let of_light = light.into_iter().flat_map(|light| [light.to_light, light.mirrored, light.halfway]);
    for (direction, (letter, _, color)) in
        [point.normal, point.to_eye].into_iter().chain(of_light).zip(VECTORS)
    {
        arrow(projector, point.position, direction, letter, color);
    }
}

/// The triangle under the pixel and, at the coarser rates, the points where it was lit with their weights.
fn triangle(projector: &Projector, layer: &Layer) {
    let [a, b, c] = layer.corners;
    for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|_| !layer.vertices.is_empty()) {
        projector.line(from, to, Stroke::new(3.0, SHADE));
        projector.line(from, to, Stroke::new(1.0, Color32::WHITE));
    }
    let Some(middle) = projector.point((a + b + c) / 3.0) else { return };
    // On a small triangle the weights would hide the vectors. The table has them too.
    let is_large = layer
        .corners
        .iter()
        .any(|&corner| projector.point(corner).is_none_or(|at| at.distance(middle) > 25.0));
    for (number, (weight, vertex)) in (1..).zip(&layer.vertices) {
        let Some(at) = projector.point(vertex.position) else { continue };
        projector.painter.circle(at, 3.5, Color32::WHITE, Stroke::new(1.0, SHADE));
        if !is_large {
            continue;
        }
        label(
            projector,
            at + (at - middle).normalized() * vec2(30.0, 16.0),
            &format!("{number}: {weight:.2}"),
            Color32::WHITE,
        );
    }
}

fn arrow(projector: &Projector, from: Vec3, direction: Vec3, letter: &str, color: Color32) {
    let to = from + direction * LENGTH * projector.scale_at(from);
    let (Some(tail), Some(tip)) = (projector.point(from), projector.point(to)) else { return };
    let painter = &projector.painter;
    // A vector that points at the viewer, as V does until the camera moves, is a ring.
    if tail.distance(tip) < 6.0 {
        painter.circle_stroke(tip, 5.0, Stroke::new(4.0, SHADE));
        painter.circle_stroke(tip, 5.0, Stroke::new(2.0, color));
        let place = VECTORS.iter().position(|vector| vector.0 == letter).unwrap_or_default();
        return label(projector, tip + vec2(18.0 * (place as f32 - 1.0), 18.0), letter, color);
    }
    let along = (tip - tail).normalized();
    let head = vec![tip, tip - 11.0 * along + 4.5 * along.rot90(), tip - 11.0 * along - 4.5 * along.rot90()];
    painter.line_segment([tail, tip - 6.0 * along], Stroke::new(4.5, SHADE));
    painter.add(egui::Shape::convex_polygon(head, color, Stroke::new(1.0, SHADE)));
    painter.line_segment([tail, tip - 6.0 * along], Stroke::new(2.5, color));
    label(projector, tip + 12.0 * along, letter, color);
}

fn label(projector: &Projector, center: Pos2, text: &str, color: Color32) {
    let text = projector.painter.layout_no_wrap(text.to_owned(), FontId::proportional(13.0), color);
    let place = Align2::CENTER_CENTER.anchor_size(center, text.size());
    projector.painter.rect_filled(place.expand2(vec2(4.0, 1.0)), 4.0, SHADE);
    projector.painter.galley(place.min, text, color);
}
