//! The probe, against the equations and against the picture.

use std::path::Path;

use glam::Vec3;

use super::Probe;
use crate::render::{Renderer, RendererOptions};
use crate::scene::Scene;

/// A plane in XY, seen from z = 4 so that pixel (x, y) shows the point (0.2 x - 1, 1 - 0.2 y).
const PLANE: &str = "camera = { position = [0, 0, 4], ortho_height = 2.2 }\nrender.size = [11, 11]\n";

fn renderer() -> Renderer {
    Renderer::new(&RendererOptions { validate: true, ..RendererOptions::default() }).unwrap()
}

fn probe(renderer: &mut Renderer, text: &str, x: u32, y: u32) -> Probe {
    let scene = Scene::from_toml(&format!("{PLANE}{text}"), Path::new("."));
    scene.and_then(|scene| renderer.probe(&scene, x, y)).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_near(found: Vec3, expected: Vec3) {
    assert!(found.abs_diff_eq(expected, 1e-3), "found {found}, expected {expected}");
}

#[test]
fn each_factor_of_a_spot_light_follows_its_equation() {
    let text = "objects = [{ shape = 'plane', material = 'm' }]
        materials.m = { ambient = 0.5, diffuse = [1, 0.5, 0], specular = 0.25, shininess = 2, emission = 0.1 }
        lights = [{ type = 'point', enabled = false },
          { type = 'spot', position = [3, 0, 4], attenuation = [1, 0.2, 0], range = 10, exponent = 2, ambient = 0.5 },
          { type = 'spot', position = [3, 0, 4], cutoff = 10 }]";
    let probe = probe(&mut renderer(), text, 5, 5);
    let point = &probe.layers[0].point;
    let [light, missing] = point.lights[..] else { panic!("{:?}", point.lights) };
    assert_eq!((light.index, missing.index, missing.spot, missing.diffuse), (1, 2, 0.0, Vec3::ZERO));

    let (window, halfway) = ((1.0 - 0.5f32.powi(4)).powi(2), Vec3::new(0.6, 0.0, 1.8).normalize());
    let reach = 0.5 * window * 0.64;
    assert_near(Vec3::new(light.attenuation, light.window, light.spot), Vec3::new(0.5, window, 0.64));
    assert_near(light.to_light, Vec3::new(0.6, 0.0, 0.8));
    assert_near(light.mirrored, Vec3::new(-0.6, 0.0, 0.8));
    assert_near(light.halfway, halfway);
    assert_near(light.diffuse, reach * 0.8 * Vec3::new(1.0, 0.5, 0.0));
    assert_near(light.specular, Vec3::splat(reach * 0.25 * halfway.z.powi(2)));
    assert_near(point.ambient, Vec3::splat(0.5 * (0.2 + reach * 0.5)));
    assert!(point.total().abs_diff_eq(probe.color, 1.0 / 255.0));
}

#[test]
fn the_coarser_rates_give_their_vertices_and_weights() {
    let mut renderer = renderer();
    let lit = "objects = [{ shape = 'plane' }]\nlights = [{ type = 'point', position = [1, 1, 1] }]";
    for (rate, count) in [("vertex", 3), ("flat-vertex", 1), ("flat", 1)] {
        let probe = probe(&mut renderer, &format!("render.shading = '{rate}'\n{lit}"), 8, 4);
        let layer = &probe.layers[0];
        assert_eq!(layer.vertices.len(), count);
        let middle: Vec3 = layer.vertices.iter().map(|(weight, vertex)| *weight * vertex.position).sum();
        let centroid = layer.corners.iter().sum::<Vec3>() / 3.0;
        let expected = match rate {
            "vertex" => Vec3::new(0.6, 0.2, 0.0),
            "flat" => centroid,
            _ => layer.corners[2],
        };
        assert_near(middle, expected);
        for (_, vertex) in &layer.vertices {
            assert_near(vertex.diffuse, Vec3::splat(0.8 / vertex.position.distance(Vec3::ONE)));
        }
        assert!(layer.point.total().abs_diff_eq(probe.color, 1.0 / 255.0), "{rate}");
    }
}

#[test]
fn it_looks_through_blended_and_cut_out_surfaces_to_the_first_opaque_one() {
    let text = "render.background = [0, 1, 0]
        materials.hole = { opacity = 0.1, alpha_cutoff = 0.5 }
        materials.glass = { ambient = 0, emission = [1, 0, 0], opacity = 0.25 }
        materials.wall = { ambient = 0, emission = [0, 0, 2] }
        objects = [{ shape = 'plane', position = [0, 0, -1], scale = 0.5 }, { shape = 'plane', material = 'wall', scale = 0.5 },
          { shape = 'plane', material = 'glass', position = [0, 0, 1], scale = 0.5 },
          { shape = 'plane', material = 'hole', position = [0, 0, 2] }]";
    let mut renderer = renderer();
    let through = probe(&mut renderer, text, 6, 5);
    assert_eq!(through.layers.iter().map(|layer| layer.object).collect::<Vec<_>>(), [2, 1]);
    assert_near(through.steps.last().unwrap().color, Vec3::new(0.25, 0.0, 0.75));
    let beside = probe(&mut renderer, text, 0, 0);
    assert!(beside.layers.is_empty() && beside.color == Vec3::Y && through.notes.is_empty());
}

/// The probe notes any pixel at which its steps do not end.
#[test]
fn the_steps_end_at_the_pixel_through_maps_textures_and_fog() {
    let mut renderer = renderer();
    for (name, step) in [("lighting-maps", "sum of the terms"), ("texture-modes", "texture"), ("fog", "fog")]
    {
        for rate in ["fragment", "vertex"] {
            let scene = Scene::load_with(name, &[("size", "48x27"), ("shading", rate)]).unwrap();
            let probes: Vec<_> = (8..40).step_by(5).map(|x| renderer.probe(&scene, x, 14).unwrap()).collect();
            assert!(probes.iter().all(|probe| probe.notes.is_empty()), "{name}, {rate}: {probes:?}");
            assert!(probes.iter().flat_map(|probe| &probe.steps).any(|found| found.name == step), "{name}");
        }
    }
}

#[test]
fn of_more_lights_than_one_loop_may_try_it_lists_those_in_range() {
    let text = "objects = [{ shape = 'plane' }]
        light_fields = [{ count = 100000, min = [-1, -1, 0], max = [1, 1, 1], range = 0.08, intensity = 0.1 }]";
    let scene = Scene::from_toml(&format!("{PLANE}{text}"), Path::new(".")).unwrap();
    let probe = renderer().probe(&scene, 5, 5).unwrap();
    let light = scene.light_fields[0].generator();
    let in_range: Vec<_> = (0..100_000).filter(|&index| light(index).0.position.length() < 0.08).collect();
    let point = &probe.layers[0].point;
    assert!(in_range.len() > 10 && point.lights.iter().map(|light| light.index).eq(in_range));
    assert!(point.total().abs_diff_eq(probe.color, 1.0 / 255.0));
}

#[test]
fn a_shadow_is_a_factor_of_its_light_and_spectral_terms_add_up() {
    let text = "render.spectral = true
        materials.paint.diffuse = { spectrum = [[400, 0.2], [700, 0.6]] }
        objects = [{ shape = 'plane', material = 'paint' }, { shape = 'plane', position = [3, 0, 3] }]
        lights = [{ type = 'directional', direction = [-1, 0, -1], shadows = true },
                  { type = 'point', position = [0, 0, 1], color = { kelvin = 3000 }, shadows = true }]";
    let probe = probe(&mut renderer(), text, 5, 5);
    let point = &probe.layers[0].point;
    let [blocked, clear] = point.lights[..] else { panic!("{:?}", point.lights) };
    assert_eq!((blocked.shadow, blocked.diffuse), (0.0, Vec3::ZERO));
    assert!(clear.shadow > 0.999 && clear.diffuse.x > clear.diffuse.z);
    assert!((point.ambient + clear.diffuse).abs_diff_eq(probe.color, 1.0 / 255.0));
}
