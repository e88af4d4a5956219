//! Cuts polygons into triangles.

use earcut::Earcut;
use glam::{DVec2, DVec3};

/// Keeps its buffers from one polygon to the next.
#[derive(Default)]
pub struct Triangulator {
    earcut: Earcut<f64>,
    flat: Vec<DVec2>,
    corners: Vec<usize>,
}

impl Triangulator {
    /// Triangles of corner numbers, wound as the polygon is. It may be concave, and need not be quite plane.
    pub fn cut(&mut self, count: usize, position_of: impl Fn(usize) -> DVec3) -> &[[usize; 3]] {
        self.corners.clear();
        if count > 3 && self.flatten(count, position_of) && !self.is_convex() {
            self.earcut.earcut(self.flat.iter().map(DVec2::to_array), &[], &mut self.corners);
            for triangle in self.corners.as_chunks_mut().0 {
                if turn(triangle.map(|corner| self.flat[corner])) < 0.0 {
                    triangle.reverse();
                }
            }
        }
        if self.corners.is_empty() {
            self.corners.extend((2..count).flat_map(|last| [0, last - 1, last]));
        }
        self.corners.as_chunks().0
    }

    /// Lays the polygon in a plane, counter-clockwise. Fails if it has no area.
    fn flatten(&mut self, count: usize, position_of: impl Fn(usize) -> DVec3) -> bool {
        let first = position_of(0);
        let spoke = |corner| position_of(corner) - first;
        let area: DVec3 = (2..count).map(|last| spoke(last - 1).cross(spoke(last))).sum();
        if !area.is_finite() || area == DVec3::ZERO {
            return false;
        }
        // Dropping a coordinate, unlike turning the polygon, leaves corners that were in line exactly so.
        let axis = area.abs().max_position();
        let flatten = |p: DVec3| DVec2::new(p[(axis + 1) % 3], p[(axis + 2) % 3] * area[axis].signum());
        self.flat.clear();
        self.flat.extend((0..count).map(|corner| flatten(spoke(corner))));
        true
    }

    fn is_convex(&self) -> bool {
        let count = self.flat.len();
        (0..count).all(|corner| turn([0, 1, 2].map(|step| self.flat[(corner + step) % count])) >= 0.0)
    }
}

/// Positive for a turn to the left.
fn turn([a, b, c]: [DVec2; 3]) -> f64 {
    (b - a).perp_dot(c - b)
}
