//! Aiming a light's shadow map, so that its texels are spent where there can be a shadow.

use glam::{Mat3, Mat4, Vec2, Vec3, Vec3Swizzles, Vec4};

use crate::render::blocks::{Light, ShadowMap};
use crate::scene::Bounds;

/// One view may reach this far to each side, at depth 1. Past it, a cube's six views are sharper.
const WIDEST: f32 = 1.75;
/// Texels around the edge of a tile, for the filter to read.
const BORDER: f32 = 4.0;

/// What a light's map looks at.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    origin: Vec3,
    /// A view looks down its -Z.
    view_from_world: Mat3,
    /// What it covers: at depth 1 with perspective, and at any depth without.
    window: [Vec2; 2],
    projection: Projection,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Projection {
    /// It covers this distance before and behind the origin.
    Parallel {
        depth: f32,
    },
    Perspective {
        near: f32,
    },
    Cube {
        near: f32,
    },
}

impl Aim {
    /// Covers the points `subject` from side to side, and the whole `scene` in depth.
    pub fn new(light: &Light, subject: &[Vec3], scene: Bounds) -> Self {
        let size = scene.size().as_dvec3().length().max(1e-20) as f32;
        if light.is_directional == 1.0 {
            let (origin, view_from_world) = (scene.center(), looking_along(light.direction));
            let seen = Bounds::of(subject.iter().map(|&point| view_from_world * (point - origin)));
            let window = [seen.min.xy(), seen.max.xy()];
            return Self {
                origin,
                view_from_world,
                window,
                projection: Projection::Parallel { depth: size },
            };
        }
        // Depth is `near` over the distance, as a float, so a very close near plane costs no precision.
        let (origin, near) = (light.position, 1e-5 * size);
        let view = |view_from_world, window| Self {
            origin,
            view_from_world,
            window,
            projection: Projection::Perspective { near },
        };
        let at_subject = looking_along(Bounds::of(subject.iter().copied()).center() - origin);
        let around_subject =
            window_around(subject, origin, at_subject).map(|window| view(at_subject, window));
        let around_cone = (light.cos_cutoff > 0.0).then(|| {
            let (axis, half) = (looking_along(light.direction), Vec2::splat(light.cos_cutoff.acos().tan()));
            let [low, high] = window_around(subject, origin, axis).unwrap_or([-half, half]);
            view(axis, [low.clamp(-half, half), high.clamp(-half, half)])
        });
        let views = [around_subject, around_cone].into_iter().flatten();
        let narrow = views.filter(|aim| aim.window.iter().all(|corner| corner.abs().max_element() <= WIDEST));
        narrow.min_by(|a, b| a.width().total_cmp(&b.width())).unwrap_or(Self {
            projection: Projection::Cube { near },
            ..view(Mat3::IDENTITY, [Vec2::NEG_ONE, Vec2::ONE])
        })
    }

    pub fn tile_count(&self) -> u32 {
        if matches!(self.projection, Projection::Cube { .. }) { 6 } else { 1 }
    }

    /// False only if nothing in the box can show in the tile. `cube_face` in the shaders numbers the faces.
    pub fn may_see(&self, face: u32, bounds: Bounds) -> bool {
        let (low, high) = (bounds.min - self.origin, bounds.max - self.origin);
        let ahead = if face % 2 == 1 { high } else { -low }[face as usize / 2];
        let least_aside = low.max(-high).max(Vec3::ZERO).max_element();
        self.tile_count() == 1 || 1.1 * ahead >= least_aside
    }

    /// For tiles of `side` texels.
    pub fn block(&self, first_tile: u32, side: u32) -> ShadowMap {
        let ([low, high], side) = (self.window, side as f32);
        let half =
            ((high - low) / 2.0).max(Vec2::splat(1e-3 * self.width() + 1e-20)) * side / (side - 2.0 * BORDER);
        let shift = -(low + high) / 2.0 / half;
        // As in the camera's view, depth falls with distance.
        let (z, w) = match self.projection {
            Projection::Parallel { depth } => (Vec4::Z * 0.5 / depth, Vec4::new(shift.x, shift.y, 0.5, 1.0)),
            Projection::Perspective { near } | Projection::Cube { near } => {
                (Vec4::new(-shift.x, -shift.y, 0.0, -1.0), Vec4::Z * near)
            }
        };
        let clip_from_view = Mat4::from_cols(Vec4::X / half.x, Vec4::Y / half.y, z, w);
        ShadowMap {
            clip_from_offset: clip_from_view * Mat4::from_mat3(self.view_from_world),
            origin: self.origin,
            texel_size: 2.0 * half.max_element() / side,
            first_tile,
            is_cube: (self.tile_count() == 6).into(),
            _padding: [0; 2],
        }
    }

    fn width(&self) -> f32 {
        (self.window[1] - self.window[0]).max_element()
    }
}

fn looking_along(direction: Vec3) -> Mat3 {
    let back = -direction.as_dvec3().normalize_or(glam::DVec3::NEG_Z).as_vec3();
    // Level rows of texels follow the edges of most scenes, and fit a floor tightly.
    let right = Vec3::Y.cross(back).try_normalize().unwrap_or(Vec3::X);
    Mat3::from_cols(right, back.cross(right), back).transpose()
}

/// The rectangle at depth 1 that holds all the points, unless one is behind the light.
fn window_around(points: &[Vec3], origin: Vec3, view_from_world: Mat3) -> Option<[Vec2; 2]> {
    let seen = points.iter().map(|&point| view_from_world * (point - origin));
    let projected = Bounds::of(seen.clone().map(|point| point / -point.z));
    seen.clone().all(|point| point.z < 0.0).then(|| [projected.min.xy(), projected.max.xy()])
}
