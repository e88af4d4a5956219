//! Pixels against values worked by hand from the formulas in docs/equations.md.

use shadelab::Scene;

use crate::common::{Folder, Stage, assert_color};

const WALL: &str = "objects = [{ shape = 'plane', scale = 2 }]";

/// Lights the wall, with a white matte material unless `more` gives another.
fn lit(light: &str, more: &str) -> String {
    let material = if more.contains("materials.") { "" } else { "materials.default.diffuse = 1" };
    format!("{WALL}\nlights = [{{ {light} }}]\n{material}\n{more}")
}

#[test]
fn phong_measures_from_the_mirrored_light_and_blinn_from_the_half_vector() {
    let mut stage = Stage::new();
    // The light is 60 degrees from the normal and the eye on it: R.V = cos 60, and N.H = cos 30.
    let light = "type = 'directional', direction = [-1.7320508, 0, -1]";
    let scene = lit(light, "materials.default = { diffuse = [0, 0, 0.2], specular = 1, shininess = 2 }");
    for (lighting, highlight) in [("phong", 0.25), ("blinn-phong", 0.75)] {
        let frame = stage.draw(&format!("{scene}\nrender.lighting = '{lighting}'"));
        assert_color(frame.at(0.0, 0.0), [highlight, highlight, highlight + 0.1]);
    }
}

#[test]
fn each_rate_evaluates_the_equation_where_it_says() {
    let mut stage = Stage::new();
    // The normals lean along X, by a cosine of 0.8. The light is 1 above the centroid, (-0.2, -0.2).
    let corners = "v -1 -1 0\nv 1.4 -1 0\nv -1 1.4 0\nvn 0.6 0 0.8\nf 1//1 2//1 3//1\n";
    stage.folder.write("a.obj", corners);
    let light_at =
        |x: f32, y: f32| (0.6 * (-0.2 - x) + 0.8) / (1.0 + (x + 0.2).powi(2) + (y + 0.2).powi(2)).sqrt();
    let [a, b, c] = [light_at(-1.0, -1.0), light_at(1.4, -1.0).max(0.0), light_at(-1.0, 1.4)];
    // The point (-0.4, 0.2) is 1/4 of the first corner, 1/4 of the second and 1/2 of the third.
    let rates = [
        ("flat", 1.0),
        ("flat-vertex", c),
        ("vertex", (a + b) / 4.0 + c / 2.0),
        ("fragment", light_at(-0.4, 0.2)),
    ];
    for (rate, expected) in rates {
        let frame = stage.draw(&format!(
            "objects = [{{ file = 'a.obj', material = 'a', shading = '{rate}' }}]\nmaterials.a.diffuse = 0.9
            lights = [{{ type = 'point', position = [-0.2, -0.2, 1] }}]"
        ));
        assert_color(frame.at(-0.4, 0.2), [0.9 * expected; 3]);
    }
}

#[test]
fn attenuation_ranges_and_cones_follow_their_formulas() {
    let mut stage = Stage::new();
    // From 0.6 above the origin, the point (0.8, 0) is at a distance of 1, and both cosines are 0.6.
    let cases = [
        ("type = 'point', attenuation = [0.5, 0.5, 1]", 0.5),
        ("type = 'point', attenuation = [0, 0, 0.8]", 1.25),
        ("type = 'point', attenuation = [0, 0, 0.8], clamp_attenuation = true", 1.0),
        ("type = 'point', range = 1.25", (1.0 - 0.4096_f32).powi(2)),
        ("type = 'point', range = 0.99", 0.0),
        ("type = 'spot', cutoff = 53", 0.0),
        ("type = 'spot', cutoff = 54", 1.0),
        ("type = 'spot', cutoff = 90, exponent = 2", 0.36),
        ("type = 'spot', cutoff = 90, inner_cutoff = 36.8699", (0.6_f32 / 0.8).powi(2)),
        (
            "type = 'spot', cutoff = 90, inner_cutoff = 60, range = 2, exponent = 1",
            0.6 * (15.0_f32 / 16.0).powi(2),
        ),
    ];
    for (light, reach) in cases {
        let light = format!("{light}, position = [0, 0, 0.6], color = [1, 0, 0], ambient = [0, 0.5, 0]");
        let frame = stage.draw(&lit(&light, "materials.default = { diffuse = 1, ambient = 1 }"));
        assert_color(frame.at(0.8, 0.0), [0.6 * reach, 0.5 * reach, 0.0]);
    }
}

#[test]
fn fog_goes_between_its_factors_with_depth() {
    let mut stage = Stage::new();
    // The wall is at a depth of 5 everywhere, though its corners are farther from the camera.
    for (near, far, kept) in [(4, 8, 0.7), (6, 8, 0.9), (1, 2, 0.1)] {
        let frame = stage.draw(&format!(
            "{WALL}\nmaterials.default.emission = [3, 0, 0]
            fog = {{ color = 'blue', near = {near}, far = {far}, near_factor = 0.9, far_factor = 0.1 }}"
        ));
        assert_color(frame.at(1.0, 1.0), [kept, 0.0, 1.0 - kept]);
    }
}

#[test]
fn exposure_overflow_and_gamma_turn_light_into_pixels() {
    let mut stage = Stage::new();
    let mut halves = |right: f32, settings: &str| {
        let frame = stage.draw(&format!(
            "objects = [{{ shape = 'plane', scale = 2 }}, {{ shape = 'plane', material = 'b', position = [1, 0, 1] }}]
            materials = {{ default.emission = 0.5, b.emission = [{right}, 0.2, 0] }}\n{settings}"
        ));
        (frame.at(-0.6, 0.0), frame.at(0.6, 0.0))
    };
    let cases = [
        (2.0, "", 0.5, [1.0, 0.2, 0.0]),
        (0.4, "render.exposure = 1.5", 0.75, [0.6, 0.3, 0.0]),
        (2.0, "render.exposure = 0.25", 0.125, [0.5, 0.05, 0.0]),
        (2.0, "render.overflow = 'normalize'", 0.25, [1.0, 0.1, 0.0]),
        (0.8, "render.overflow = 'normalize'", 0.5, [0.8, 0.2, 0.0]),
        // x / (1 + x), after the exposure
        (1.5, "render.overflow = 'tonemap'\nrender.exposure = 2", 0.5, [0.75, 0.4 / 1.4, 0.0]),
        // 1.055 x^(1/2.4) - 0.055
        (2.0, "render.gamma = 'srgb'", 0.7354, [1.0, 0.4845, 0.0]),
    ];
    for (right, settings, left, expected) in cases {
        let found = halves(right, settings);
        assert_color(found.0, [left; 3]);
        assert_color(found.1, expected);
    }
}

#[test]
fn automatic_exposure_undoes_a_change_in_the_light() {
    let mut stage = Stage::new();
    let [dim, bright] = [0.05, 40.0].map(|intensity| {
        let light = format!("type = 'point', position = [0, 0, 1], intensity = {intensity}");
        stage.draw(&lit(&light, "render.exposure = 'auto'")).at(0.8, 0.8)
    });
    assert_color(dim, bright);
    assert!((0.05..0.95).contains(&dim[0]), "{dim:?}");
}

#[test]
fn a_named_colour_reaches_the_pixel_as_named_under_either_gamma() {
    let mut stage = Stage::new();
    let colors = [
        ("'#3366cc'", [0.2, 0.4, 0.8]),
        ("'RebeccaPurple'", [0.4, 0.2, 0.6]),
        ("{ hsb = [210, 0.5, 0.8] }", [0.4, 0.6, 0.8]),
        ("{ cmyk = [0.5, 0, 1, 0.2] }", [0.4, 0.8, 0.0]),
        ("{ lab = [53.24, 80.09, 67.2] }", [1.0, 0.0, 0.0]),
        ("{ kelvin = 6500 }", [1.0, 1.0, 1.0]),
    ];
    for gamma in ["none", "srgb"] {
        for (color, expected) in colors {
            let frame = stage.draw(&format!(
                "objects = [{{ shape = 'plane', scale = 0.5 }}]\nmaterials.default.emission = {color}
                render.background = {color}\nrender.gamma = '{gamma}'"
            ));
            assert_color(frame.at(0.0, 0.0), expected);
            assert_color(frame.at(1.0, 1.0), expected);
        }
    }
}

/// A light on a vertex and on a pixel, one straight behind, zero normals, triangles with no area, a flattened
/// object, and the ends of the ranges of shininess and roughness.
const AWKWARD: &str = "
materials.dull = { specular = 1, shininess = 0, roughness = 0, normal_map = 'builtin:checker' }
objects = [
    { shape = 'plane', segments = 2, material = 'dull' },
    { file = 'awkward.obj', material = 'dull' },
    { shape = 'sphere', segments = 4, scale = [0.3, 0.3, 0], position = [-0.6, -0.6, 0.5], material = 'dull' },
]
lights = [
    { type = 'point', attenuation = [0, 0, 1], ambient = 0.1 },
    { type = 'spot', cutoff = 180, range = 1 },
    { type = 'directional', direction = [0, 0, 1] },
    { type = 'directional' },
]
camera = { position = [0, 0, 5], ortho_height = 2.2 }
render = { size = [11, 11], viewer = 'infinite' }";
const AWKWARD_MESH: &str = "v 0.3 0.3 1\nv 1 0.3 1\nv 0.3 1 1\nv 0.65 0.3 1\nv 1 1 1\nvt 0 0
vn 0 0 0\nvn 0 0 1\nvn 0 0 -1\nf 1/1/1 2/1/1 3/1/1\nf 1/1/2 2/1/2 4/1/2\nf 1/1/2 1/1/2 1/1/2\nf 2/1/2 5/1/1 3/1/3\n";

#[test]
fn every_plugin_draws_at_every_rate_with_no_nan() {
    let (folder, mut renderer) = (Folder::new(), crate::common::renderer());
    let scene = folder.write("awkward.toml", AWKWARD);
    folder.write("awkward.obj", AWKWARD_MESH);
    let list = folder.run(["list", "--json"]).json();
    let plugins = list["lighting"].as_array().unwrap().iter().map(|plugin| plugin["name"].as_str().unwrap());
    assert!(plugins.len() >= 11);
    for lighting in plugins {
        for shading in ["flat", "flat-vertex", "vertex", "fragment"] {
            let scene = Scene::load_with(&scene, &[("lighting", lighting), ("shading", shading)]).unwrap();
            let frame = renderer.render_unclamped(&scene).unwrap();
            let values = frame.floats().unwrap().iter().flat_map(|pixel| &pixel[..3]);
            assert!(values.clone().all(|value| value.is_finite()), "{lighting} at {shading}");
            assert!(values.sum::<f32>() > 0.0, "{lighting} at {shading} drew nothing");
        }
    }
}
