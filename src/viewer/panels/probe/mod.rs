//! The probe: one pixel's vectors drawn on the surface, and its terms in a table.

mod table;
mod vectors;

use egui::{Align2, Rect, Ui};

use super::{form, tool_window};
use crate::render::{LightTerm, LitPoint, Probe};
use crate::viewer::gizmos::Projector;
use crate::viewer::session::Session;
use crate::viewer::stage::Shot;

/// A pixel of the picture as it was when it was clicked. The camera may move on, and look at it from aside.
pub struct Probed {
    side: usize,
    shot: Shot,
    /// The scene that `probe` is of.
    revision: u64,
    probe: Probe,
    /// The table starts in the half of the picture that the pixel is not in.
    corner: Align2,
    focus: Focus,
}

/// The part of a probe that the table and the vectors show.
#[derive(Clone, Copy, Default)]
struct Focus {
    layer: usize,
    /// Without one, the pixel itself.
    vertex: Option<usize>,
    /// Without one, the brightest.
    light: Option<usize>,
}

impl Focus {
    fn point<'a>(&self, probe: &'a Probe) -> Option<&'a LitPoint> {
        let layer = probe.layers.get(self.layer)?;
        Some(
            self.vertex
                .and_then(|vertex| layer.vertices.get(vertex))
                .map_or(&layer.point, |(_, point)| point),
        )
    }

    fn light<'a>(&self, point: &'a LitPoint) -> Option<&'a LightTerm> {
        let chosen = point.lights.iter().find(|light| Some(light.index) == self.light);
        chosen.or_else(|| point.brightest_lights().first().copied())
    }
}

impl Probed {
    pub fn new(session: &mut Session, side: usize, pixel: [u32; 2]) -> Option<Self> {
        // The numbers are of one moment.
        session.is_playing = false;
        let (shot, revision) = (session.shot, session.revision);
        let probe =
            session.sides[side].probe(shot, pixel).inspect_err(|error| session.complain(error)).ok()??;
        let corner = if 2 * pixel[1] < shot.size[1] { Align2::LEFT_BOTTOM } else { Align2::LEFT_TOP };
        Some(Self { side, shot, revision, probe, corner, focus: Focus::default() })
    }

    /// Probes again after an edit, once the drag that makes it has ended. `None` if that fails.
    pub fn updated(mut self, ui: &Ui, session: &mut Session) -> Option<Self> {
        let shot = Shot {
            solo: session.shot.solo,
            time: if session.is_playing { self.shot.time } else { session.shot.time },
            ..self.shot
        };
        let is_settled =
            !session.is_busy() && session.error.is_none() && !ui.input(|input| input.pointer.any_down());
        if is_settled && (self.revision, self.shot) != (session.revision, shot) {
            let probe = session.sides[self.side].probe(shot, self.probe.pixel);
            self.probe = probe.inspect_err(|error| session.complain(error)).ok()??;
            (self.revision, self.shot) = (session.revision, shot);
            self.focus.layer = self.focus.layer.min(self.probe.layers.len().saturating_sub(1));
            ui.request_repaint();
        }
        Some(self)
    }

    pub fn side(&self) -> usize {
        self.side
    }

    pub fn draw(&self, projector: &Projector) {
        vectors::draw(projector, &self.probe, self.focus);
    }
}

pub fn window(ui: &Ui, area: Rect, session: &Session, probed: Option<&mut Probed>, is_open: &mut bool) {
    let corner = probed.as_ref().map_or(Align2::LEFT_BOTTOM, |probed| probed.corner);
    tool_window("Probe", area, corner).id(egui::Id::new(("probe", corner))).open(is_open).show(ui, |ui| {
        match probed.and_then(|probed| Some((session.sides[probed.side].scene()?, probed))) {
            Some((scene, probed)) => {
                table::show(ui, scene, &probed.probe, &mut probed.focus);
                if (probed.shot.rig, probed.shot.size) != (session.shot.rig, session.shot.size) {
                    form::note(
                        ui,
                        "The view has changed since the click. V and the numbers are those from before.",
                    );
                }
            }
            None => {
                ui.set_width(260.0);
                form::note(ui, "Click a pixel to see how it got its colour.");
            }
        }
    });
}
