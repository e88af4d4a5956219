//! Spectral lighting: equal to RGB lighting under a flat spectrum, and unlike it where physics says so.

use shadelab::{Frame, Renderer, Scene};

use crate::common::{Folder, Stage, assert_color, renderer};

/// Coloured in every way that a surface can be, under white and grey lights only.
const UNDER_WHITE: &str = "
camera.position = [0, 0, 7]
fog = { color = 'teal', near = 6, far = 12 }
objects = [
  { shape = 'sphere', material = 'gold', position = [-1.5, 1.2, 0] },
  { shape = 'sphere', material = 'mapped', position = [1.5, 1.2, 0] },
  { shape = 'torus', material = 'drawn', position = [-1.5, -1.2, 0], rotation = [60, 0, 0] },
  { file = 'colors.ply', position = [0.5, -2, 0], scale = 2 },
]
lights = [
  { type = 'directional', direction = [-1, -1, -2], color = { spectrum = [[500, 1]] }, ambient = 0.1 },
  { type = 'point', position = [0, 0, 2], range = 6, color = { spectrum = [[500, 1]] }, intensity = 0.7 },
  { type = 'point', position = [1, 0, 2], range = 5, color = 0.3 },
]
[materials]
gold.preset = 'gold'
mapped = { diffuse = { spectrum = [[400, 0.3], [700, 0.9]] }, diffuse_map = 'builtin:bricks' }
drawn = { lighting = 'gooch', diffuse = 'orchid', params = { warm = [0.5, 0.2, 0] } }
";
const COLORS: &str = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
    property uchar red\nproperty uchar green\nproperty uchar blue\nelement face 1\n\
    property list uchar int vertex_indices\nend_header\n0 0 0 255 0 0\n1 0 0 0 255 0\n0 1 0 0 0 255\n3 0 1 2\n";
const SODIUM: &str = "{ spectrum = [[581, 0], [585, 8], [589, 0]] }";

fn draw(renderer: &mut Renderer, input: impl AsRef<std::path::Path>, keys: &[(&str, &str)]) -> Frame {
    let frame = Scene::load_with(input, keys).and_then(|scene| renderer.render(&scene));
    frame.unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn a_flat_spectrum_gives_the_rgb_picture_at_every_rate_and_on_every_path() {
    let (mut renderer, folder) = (renderer(), Folder::new());
    folder.write("colors.ply", COLORS);
    let scene = folder.write("scene.toml", UNDER_WHITE);
    for way in [("path", "forward"), ("path", "deferred"), ("shading", "vertex"), ("shading", "flat")] {
        let [rgb, spectral] = ["false", "true"].map(|spectral| {
            draw(&mut renderer, &scene, &[("size", "64x64"), way, ("render.spectral", spectral)])
        });
        let channels = rgb.pixels().as_flattened().iter().zip(spectral.pixels().as_flattened());
        assert!(channels.map(|(a, b)| a.abs_diff(*b)).max() <= Some(1), "{way:?}");
        assert_eq!(spectral.stats().notes.len(), usize::from(way.0 == "shading"), "{way:?}");
        assert!(rgb.pixels().iter().filter(|pixel| pixel[0] > pixel[2].saturating_add(50)).count() > 200);
    }
}

/// Under one wavelength, a paint can only scale the lamp's colour, by its reflectance there.
#[test]
fn a_narrow_lamp_shows_only_the_reflectance_at_its_wavelength() {
    let mut stage = Stage::new();
    let mut color = |paint: &str, lamp: &str| {
        let text = format!(
            "render.spectral = true\nrender.gamma = 'srgb'\nobjects = [{{ shape = 'plane', material = 'paint' }}]
            materials.paint.diffuse = {paint}\nlights = [{{ {lamp}, color = {SODIUM} }}]"
        );
        stage.draw(&text).at(0.0, 0.0)
    };
    for lamp in ["type = 'directional'", "type = 'point', position = [0, 0, 1], range = 50"] {
        let half = color("0.5", lamp);
        assert!(half[0] > half[1] && half[1] > 0.2 && half[2] == 0.0, "sodium light is orange, not {half:?}");
        assert_color(color("{ spectrum = [[520, 0.9], [570, 0.5], [600, 0.5], [650, 0.2]] }", lamp), half);
        let notched = color("{ spectrum = [[560, 1], [570, 0], [600, 0], [610, 1]] }", lamp);
        assert!(notched.iter().all(|&channel| channel < 0.05), "{notched:?}");
    }
}

#[test]
fn the_metamers_match_in_daylight_and_part_only_under_the_spectral_lamp() {
    let mut renderer = renderer();
    // The scene is symmetric about each lamp, so a pair of balls has the same brightest point.
    let mut brightest = |spectral| {
        let keys = [("size", "320x180"), ("render.spectral", spectral), ("materials.floor.diffuse", "0")];
        let frame = draw(&mut renderer, "metamers", &keys);
        [30..85, 90..140, 180..232, 242..290].map(|columns| {
            let pixels = columns.flat_map(|x| (0..180).map(move |y| (x, y)));
            pixels.map(|(x, y)| frame.pixel(x, y)).max().unwrap()
        })
    };
    let matches = |a: [u8; 4], b: [u8; 4]| a.iter().zip(b).all(|(a, b)| a.abs_diff(b) <= 2);
    let ([a, b, c, d], [_, _, rgb_c, rgb_d]) = (brightest("true"), brightest("false"));
    assert!(matches(a, b) && matches(rgb_c, rgb_d), "{a:?} {b:?} {rgb_c:?} {rgb_d:?}");
    assert!(c[0] > 2 * d[0], "{c:?} {d:?}");
}
