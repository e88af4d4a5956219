//! Finding what a click has hit.

use glam::{DVec3, Vec2};
use rayon::prelude::*;

use crate::scene::{Cull, Part, Scene};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub object: usize,
    pub material: usize,
}

/// The nearest surface at a pixel. One click needs no index: every triangle is tried.
pub fn pick(scene: &Scene, pixel: [u32; 2]) -> Option<Hit> {
    let pose = scene.pose();
    let [pixel, size] = [pixel, scene.settings.size].map(|[x, y]| Vec2::new(x as f32, y as f32));
    let (origin, direction) = pose.view.ray((pixel + 0.5) / size);
    let distance_to = |object: usize, part: &Part| {
        let mesh_from_world = pose.world_from_mesh(object, part).as_daffine3().inverse();
        let origin = mesh_from_world.transform_point3(origin.as_dvec3());
        let direction = mesh_from_world.transform_vector3(direction.as_dvec3());
        let crossings = part.mesh.triangles.par_iter().filter_map(|&triangle| {
            cross(origin, direction, part.mesh.corners(triangle).map(DVec3::from), scene.settings.cull)
        });
        crossings.min_by(f64::total_cmp)
    };
    let hits = scene.parts().filter_map(|(object, part)| {
        Some((distance_to(object, part)?, Hit { object, material: part.material }))
    });
    hits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, hit)| hit)
}

/// How many lengths of `direction` along the ray it crosses the triangle, by Möller and Trumbore's test.
fn cross(origin: DVec3, direction: DVec3, [a, b, c]: [DVec3; 3], cull: Cull) -> Option<f64> {
    let (normal, sweep) = ((b - a).cross(c - a), (origin - a).cross(direction));
    let facing = -direction.dot(normal);
    let (u, v) = ((c - a).dot(sweep) / facing, (a - b).dot(sweep) / facing);
    let distance = (origin - a).dot(normal) / facing;
    let is_culled = cull == if facing > 0.0 { Cull::Front } else { Cull::Back };
    (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && distance > 0.0 && !is_culled).then_some(distance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_object_that_is_drawn_is_picked() {
        // 10 pixels are one unit. The small plane is in front, to the right, and turned away.
        let scene = "render.size = [60, 60]\ncamera = { position = [0, 0, 5], ortho_height = 6 }\n\
            objects = [{ shape = 'plane', scale = 2 }, { shape = 'plane', position = [1, 0, 1], rotation = [0, 180, 0] }]";
        let mut scene = Scene::from_toml(scene, ".").unwrap();
        let objects = |scene: &Scene| [5, 20, 40].map(|x| pick(scene, [x, 33]).map(|hit| hit.object));
        assert_eq!(objects(&scene), [None, Some(0), Some(1)]);
        scene.settings.cull = Cull::Back;
        assert_eq!(objects(&scene), [None, Some(0), Some(0)]);
    }
}
