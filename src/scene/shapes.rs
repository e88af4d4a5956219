//! The six built-in shapes, each made of one or more patches: grids wrapped onto a surface.

use std::f64::consts::TAU;

use glam::{Vec2, Vec3};

use super::Mesh;
use super::settings::named_enum;

named_enum! {
    pub enum ShapeKind {
        #[default] Sphere = "sphere",
        Cube = "cube", Plane = "plane", Cylinder = "cylinder", Cone = "cone", Torus = "torus"
    }
}

impl ShapeKind {
    fn is_round(self) -> bool {
        !matches!(self, Self::Plane | Self::Cube)
    }

    pub fn fewest_segments(self) -> u32 {
        if self.is_round() { 3 } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub kind: ShapeKind,
    /// Steps around the Y axis, or along each edge of a plane or a cube.
    pub segments: u32,
    /// Of a torus: from its axis to the middle of its tube.
    pub radius: f32,
    /// Of a torus: the tube's own radius.
    pub tube: f32,
}

/// A point of a surface. Its tangent is the direction of rising u.
struct Point {
    position: Vec3,
    normal: Vec3,
    tangent: Vec3,
    uv: Vec2,
}

struct Patch {
    columns: u32,
    rows: u32,
    /// Whether the bottom and the top edge shrink to a point, where a cell is one triangle and not two.
    poles: [bool; 2],
    surface: Box<dyn Fn(f32, f32) -> Point>,
}

impl Shape {
    pub fn new(kind: ShapeKind) -> Self {
        Self { kind, segments: if kind.is_round() { 32 } else { 1 }, radius: 1.0, tube: 0.4 }
    }

    /// How many triangles [`Shape::mesh`] would make, without making them.
    pub fn triangle_count(&self) -> usize {
        self.patches().iter().map(Patch::triangle_count).fold(0, usize::saturating_add)
    }

    pub fn mesh(&self) -> Mesh {
        let mut mesh = Mesh::default();
        mesh.triangles.reserve_exact(self.triangle_count());
        self.patches().iter().for_each(|patch| patch.add_to(&mut mesh));
        mesh
    }

    fn patches(&self) -> Vec<Patch> {
        let Self { kind, segments: columns, radius, tube } = *self;
        let patch = |rows, poles, surface| Patch { columns, rows, poles, surface };
        let square = |normal, across, offset| {
            patch(columns, [false; 2], Box::new(move |u, v| face(normal, across, offset, Vec2::new(u, v))))
        };
        // Sides and caps are divided both ways, so that more segments refine the whole surface.
        let (half, quarter, eighth) = (columns.div_ceil(2), columns.div_ceil(4), columns.div_ceil(8));
        let bottom = || patch(eighth, [true, false], Box::new(|u, v| cap(-1.0, u, v)));
        match kind {
            ShapeKind::Plane => vec![square(Vec3::Z, Vec3::X, 0.0)],
            ShapeKind::Cube => {
                let sides = [Vec3::Z, Vec3::X, Vec3::NEG_Z, Vec3::NEG_X].map(|n| (n, Vec3::Y.cross(n)));
                let ends = [(Vec3::Y, Vec3::X), (Vec3::NEG_Y, Vec3::X)];
                sides.into_iter().chain(ends).map(|(normal, across)| square(normal, across, 1.0)).collect()
            }
            ShapeKind::Sphere => vec![patch(half, [true; 2], Box::new(sphere))],
            ShapeKind::Cylinder => vec![
                patch(quarter, [false; 2], Box::new(cylinder)),
                bottom(),
                patch(eighth, [false, true], Box::new(|u, v| cap(1.0, u, 1.0 - v))),
            ],
            ShapeKind::Cone => vec![patch(quarter, [false, true], Box::new(cone)), bottom()],
            ShapeKind::Torus => {
                vec![patch(half.max(3), [false; 2], Box::new(move |u, v| torus(radius, tube, u, v)))]
            }
        }
    }
}

impl Patch {
    fn triangle_count(&self) -> usize {
        let poles = self.poles.iter().filter(|&&pole| pole).count();
        (2 * self.rows as usize - poles).saturating_mul(self.columns as usize)
    }

    fn is_pole(&self, row: u32) -> bool {
        (row == 0 && self.poles[0]) || (row == self.rows && self.poles[1])
    }

    fn add_to(&self, mesh: &mut Mesh) {
        let mut below = self.add_row(0, mesh);
        for row in 0..self.rows {
            let above = self.add_row(row + 1, mesh);
            for (low, high) in (0..self.columns).map(|column| (below + column, above + column)) {
                if self.is_pole(row) {
                    mesh.triangles.push([low, high + 1, high]);
                } else if self.is_pole(row + 1) {
                    mesh.triangles.push([low, low + 1, high]);
                } else {
                    mesh.triangles.extend([[low, low + 1, high + 1], [low, high + 1, high]]);
                }
            }
            below = above;
        }
    }

    /// Returns the index of the row's first vertex. A pole has one vertex over the middle of each cell.
    fn add_row(&self, row: u32, mesh: &mut Mesh) -> u32 {
        let first = mesh.positions.len() as u32;
        let (count, shift) = if self.is_pole(row) { (self.columns, 0.5) } else { (self.columns + 1, 0.0) };
        for column in 0..count {
            let u = (column as f32 + shift) / self.columns as f32;
            let point = (self.surface)(u, row as f32 / self.rows as f32);
            // Adding 0 turns -0 into 0, so that vertices which meet are equal bit for bit.
            mesh.positions.push(point.position + 0.0);
            mesh.normals.push(point.normal);
            mesh.tangents.push(point.tangent.extend(1.0));
            mesh.uvs.push(point.uv);
        }
        first
    }
}

/// The cosine and sine of a share of a turn; exact at each quarter, so that seams and poles close.
fn turn(share: f32) -> Vec2 {
    let (sin, cos) = (TAU * f64::from(share)).sin_cos();
    Vec2::from([cos, sin].map(|value| if value.abs() < 1e-12 { 0.0 } else { value as f32 }))
}

/// Sweeps a point of an outline, given as distance from the Y axis and height, about that axis.
/// The seam is at the back, so the middle of a texture faces +Z.
fn revolve(outline: Vec2, normal: Vec2, u: f32, v: f32) -> Point {
    let around = turn(u);
    let outward = Vec3::new(-around.y, 0.0, -around.x);
    Point {
        position: outward * outline.x + Vec3::Y * outline.y,
        normal: outward * normal.x + Vec3::Y * normal.y,
        tangent: Vec3::Y.cross(outward),
        uv: Vec2::new(u, v),
    }
}

fn face(normal: Vec3, across: Vec3, offset: f32, uv: Vec2) -> Point {
    let position = normal * offset + across * (2.0 * uv.x - 1.0) + normal.cross(across) * (2.0 * uv.y - 1.0);
    Point { position, normal, tangent: across, uv }
}

fn sphere(u: f32, v: f32) -> Point {
    let outline = -turn(v / 2.0).perp();
    revolve(outline, outline, u, v)
}

fn cylinder(u: f32, v: f32) -> Point {
    revolve(Vec2::new(1.0, 2.0 * v - 1.0), Vec2::X, u, v)
}

fn cone(u: f32, v: f32) -> Point {
    revolve(Vec2::new(1.0 - v, 2.0 * v - 1.0), Vec2::new(2.0, 1.0).normalize(), u, v)
}

fn torus(radius: f32, tube: f32, u: f32, v: f32) -> Point {
    let normal = -turn(v);
    revolve(Vec2::X * radius + normal * tube, normal, u, v)
}

/// A disc at `height` 1 or -1, textured as the cube's top or bottom is.
fn cap(height: f32, u: f32, radius: f32) -> Point {
    let point = revolve(Vec2::new(radius, height), Vec2::Y * height, u, 0.0);
    let uv = Vec2::new(point.position.x, -height * point.position.z) / 2.0 + 0.5;
    Point { tangent: Vec3::X, uv, ..point }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use super::*;
    use crate::scene::Named;

    #[test]
    fn fine_shapes_have_the_area_and_volume_of_their_formulas() {
        let expected = [
            (ShapeKind::Sphere, 4.0 * PI, 4.0 / 3.0 * PI),
            (ShapeKind::Cube, 24.0, 8.0),
            (ShapeKind::Plane, 4.0, 0.0),
            (ShapeKind::Cylinder, 6.0 * PI, 2.0 * PI),
            (ShapeKind::Cone, PI * (1.0 + 5f32.sqrt()), 2.0 / 3.0 * PI),
            (ShapeKind::Torus, 4.0 * PI * PI * 0.4, 2.0 * PI * PI * 0.16),
        ];
        for (kind, area, volume) in expected {
            let mesh = Shape { segments: 96, ..Shape::new(kind) }.mesh();
            let sum = |of: fn([Vec3; 3]) -> f32| -> f32 {
                mesh.triangles.iter().map(|&t| f64::from(of(mesh.corners(t)))).sum::<f64>() as f32
            };
            assert!((sum(|[a, b, c]| (b - a).cross(c - a).length() / 2.0) - area).abs() < 0.005 * area);
            assert!((sum(|[a, b, c]| a.dot(b.cross(c)) / 6.0) - volume).abs() <= 0.005 * volume, "{kind:?}");
        }
    }

    #[test]
    fn triangles_have_area_and_agree_with_their_normals_and_tangents() {
        for (&kind, segments) in ShapeKind::ALL.iter().flat_map(|kind| [3, 4, 17].map(|n| (kind, n))) {
            let shape = Shape { segments, ..Shape::new(kind) };
            let mesh = shape.mesh();
            assert_eq!(mesh.triangles.len(), shape.triangle_count());
            for &triangle in &mesh.triangles {
                let [a, b, c] = mesh.corners(triangle);
                let [uv_a, uv_b, uv_c] = triangle.map(|index| mesh.uvs[index as usize]);
                let rising_u = (b - a) * (uv_c - uv_a).y - (c - a) * (uv_b - uv_a).y;
                assert!((uv_b - uv_a).perp_dot(uv_c - uv_a) > 0.0, "{shape:?} mirrors its texture");
                for index in triangle.map(|index| index as usize) {
                    assert!((b - a).cross(c - a).dot(mesh.normals[index]) > 1e-5, "{shape:?}");
                    assert!(rising_u.dot(mesh.tangents[index].truncate()) > 0.0, "{shape:?}");
                }
            }
        }
    }
}
