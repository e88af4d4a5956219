//! Maps, transparency and the ways of drawing triangles, against values worked by hand.

use image::{Rgba, RgbaImage};

use crate::common::{Stage, assert_color};

const RATES: [&str; 4] = ["flat", "flat-vertex", "vertex", "fragment"];

/// A stage with `map.png`, which is one texel of (0.8, 0.4, 0.2) with an alpha of 0.6.
fn stage_with_map() -> Stage {
    let stage = Stage::new();
    RgbaImage::from_pixel(1, 1, Rgba([204, 102, 51, 153])).save(stage.folder.join("map.png")).unwrap();
    stage
}

/// A wall under a light 60 degrees from its normal: N.L = 0.5, and N.H = cos 30.
fn wall(material: &str, rate: &str) -> String {
    format!(
        "objects = [{{ shape = 'plane' }}]\nmaterials.default = {{ {material} }}\nrender.shading = '{rate}'
        lights = [{{ type = 'directional', direction = [-1.7320508, 0, -1], ambient = 0.1 }}]"
    )
}

#[test]
fn each_map_multiplies_its_coefficient() {
    let mut stage = stage_with_map();
    let cases = [
        ("diffuse_map = 'map.png'", [0.48, 0.24, 0.12]),
        ("diffuse_map = 'map.png', diffuse = 0.5, ambient = 0", [0.2, 0.1, 0.05]),
        ("specular_map = 'map.png', shininess = 2, diffuse = 0, ambient = 0", [0.6, 0.3, 0.15]),
        ("emission_map = 'map.png', diffuse = 0, ambient = 0", [0.8, 0.4, 0.2]),
        // 5 x 0.8 is 4, and cos^4 30 is 9/16.
        ("shininess_map = 'map.png', shininess = 5, specular = 1, diffuse = 0, ambient = 0", [0.5625; 3]),
    ];
    for rate in ["vertex", "fragment"] {
        for (material, expected) in cases {
            assert_color(stage.draw(&wall(material, rate)).at(0.2, 0.4), expected);
        }
    }
    // Decoded and then encoded, a colour map comes out as it went in.
    let srgb = wall(cases[3].0, "fragment") + "\nrender.gamma = 'srgb'";
    assert_color(stage.draw(&srgb).at(0.0, 0.0), cases[3].1);
}

#[test]
fn a_normal_map_tilts_towards_rising_u_and_v_even_when_mirrored() {
    let mut stage = Stage::new();
    // (0.48, 0.6, 0.64), as bytes.
    RgbaImage::from_pixel(1, 1, Rgba([189, 204, 209, 255])).save(stage.folder.join("tilt.png")).unwrap();
    for (scale, expected) in [("[1, 1, 1]", [0.48, 0.6, 0.64]), ("[-1, 1, 1]", [0.0, 0.6, 0.64])] {
        let frame = stage.draw(&format!(
            "objects = [{{ shape = 'plane', scale = {scale} }}]\nrender.gamma = 'none'
            materials.default = {{ normal_map = 'tilt.png', diffuse = 1 }}
            lights = [
                {{ type = 'directional', direction = [-1, 0, 0], color = 'red' }},
                {{ type = 'directional', direction = [0, -1, 0], color = 'lime' }},
                {{ type = 'directional', direction = [0, 0, -1], color = 'blue' }},
            ]"
        ));
        assert_color(frame.at(0.0, 0.0), expected);
    }
}

#[test]
fn texture_modes_combine_the_texel_with_the_lit_colour() {
    let mut stage = stage_with_map();
    // The lit colour is 0.3 of diffuse and 0.15 of specular.
    let modes = [
        ("texture_mode = 'modulate'", [0.36, 0.18, 0.09]),
        ("texture_mode = 'replace'", [0.8, 0.4, 0.2]),
        ("texture_mode = 'add'", [1.0, 0.85, 0.65]),
        ("texture_mode = 'subtract'", [0.0, 0.05, 0.25]),
        ("texture_mode = 'decal'", [0.66, 0.42, 0.3]),
        ("separate_specular = true", [0.39, 0.27, 0.21]),
    ];
    for (mode, expected) in modes {
        let material =
            format!("texture = 'map.png', ambient = 0, diffuse = 0.6, specular = 0.2, shininess = 2, {mode}");
        assert_color(stage.draw(&wall(&material, "fragment")).at(0.0, 0.0), expected);
    }
}

#[test]
fn images_stand_upright_repeat_and_are_mipmapped() {
    let mut stage = Stage::new();
    let top_left =
        RgbaImage::from_fn(64, 64, |x, y| Rgba([255 * u8::from(x < 32), 255 * u8::from(y < 32), 0, 255]));
    top_left.save(stage.folder.join("corner.png")).unwrap();
    let mut draw = |scale| {
        stage.draw(&wall(
            &format!("emission_map = 'corner.png', uv_scale = {scale}, diffuse = 0, ambient = 0"),
            "fragment",
        ))
    };
    assert_color(draw("1").at(-0.4, 0.4), [1.0, 1.0, 0.0]);
    assert_color(draw("1").at(0.4, -0.4), [0.0, 0.0, 0.0]);
    // u = 0.7 becomes 1.25.
    assert_color(draw("[1.786, 1]").at(0.4, -0.4), [1.0, 0.0, 0.0]);
    assert_color(draw("101").at(0.4, 0.4), [0.5, 0.5, 0.0]);
}

#[test]
fn blended_surfaces_are_drawn_from_back_to_front_whatever_their_order() {
    let mut stage = Stage::new();
    let sheet =
        |material, z| format!("{{ shape = 'plane', material = '{material}', position = [0, 0, {z}] }}");
    let mut sheets = [sheet("red", 2), sheet("green", 1), sheet("blue", 0), sheet("red", -1)];
    for _ in 0..sheets.len() {
        sheets.rotate_left(1);
        let frame = stage.draw(&format!(
            "objects = [{}]
            materials.red = {{ emission = 'red', opacity = 0.5 }}
            materials.green = {{ emission = 'lime', opacity = 0.6 }}
            materials.blue.emission = 'blue'",
            sheets.join(", ")
        ));
        assert_color(frame.at(0.2, 0.0), [0.5, 0.3, 0.2]);
    }
}

#[test]
fn a_cut_out_is_wholly_there_or_wholly_gone() {
    let mut stage = stage_with_map();
    for rate in ["vertex", "fragment"] {
        for (cutoff, expected) in [(0.55, [0.8, 0.4, 0.2]), (0.65, [0.0, 0.0, 1.0])] {
            let frame = stage.draw(&format!(
                "objects = [{{ shape = 'plane', material = 'a' }}, {{ shape = 'plane', position = [0, 0, -1] }}]
                materials.a = {{ texture = 'map.png', emission = 1, alpha_cutoff = {cutoff} }}
                materials.default.emission = 'blue'\nrender.shading = '{rate}'"
            ));
            assert_color(frame.at(0.0, 0.0), expected);
        }
    }
}

#[test]
fn a_wireframe_shows_every_edge_and_hidden_line_only_those_in_view() {
    let mut stage = Stage::new();
    // The small square's edges lie behind the large one, and so does its diagonal.
    let mut draw = |fill| {
        stage.draw(&format!(
            "objects = [{{ shape = 'plane', scale = 0.8 }}, {{ shape = 'plane', scale = 0.4, position = [0, 0, -1] }}]
            materials.default.emission = 1\nrender.fill = '{fill}'"
        ))
    };
    for (fill, behind) in [("wireframe", 1.0), ("hidden-line", 0.0)] {
        let frame = draw(fill);
        assert_color(frame.at(0.8, 0.0), [1.0; 3]);
        assert_color(frame.at(0.6, -0.2), [0.0; 3]);
        assert_color(frame.at(0.4, -0.2), [behind; 3]);
    }
}

#[test]
fn msaa_gives_an_edge_pixel_the_share_that_is_covered() {
    let mut stage = Stage::new();
    // The right edge runs just left of the middle of the pixels at x = 0.4.
    for (samples, covered) in [(1, 0.0), (4, 0.5)] {
        let frame = stage.draw(&format!(
            "objects = [{{ shape = 'plane', scale = 0.39 }}]\nmaterials.default.emission = 1\nrender.msaa = {samples}"
        ));
        assert_color(frame.at(0.4, 0.0), [covered; 3]);
        assert_color(frame.at(0.2, 0.0), [1.0; 3]);
    }
}

#[test]
fn uneven_and_mirroring_scales_keep_normals_upright_and_the_outside_in_front() {
    let mut stage = Stage::new();
    // A sheet at 45 degrees, stretched to twice its width, has the normal (1, 0, 2) / sqrt 5.
    for (rate, scale) in RATES.into_iter().flat_map(|rate| [(rate, 2), (rate, -2)]) {
        let frame = stage.draw(&format!(
            "objects = [{{ name = 'a', scale = [{scale}, 1, 1] }}, {{ parent = 'a', shape = 'plane', rotation = [0, 45, 0] }}]
            materials.default.diffuse = 1\nlights = [{{ type = 'directional' }}]
            render.cull = 'back'\nrender.shading = '{rate}'"
        ));
        assert_color(frame.at(0.2, 0.4), [2.0 / 5_f32.sqrt(); 3]);
    }
}

#[test]
fn a_back_face_shows_the_front_or_its_own_lighting() {
    let mut stage = Stage::new();
    let cases = [
        ("two_sided = false", [0.0, 0.0, 0.8]),
        ("two_sided = true", [0.8, 0.8, 0.0]),
        ("back = 'b'", [0.3, 0.0, 0.0]),
    ];
    for (rate, (material, expected)) in RATES.into_iter().flat_map(|rate| cases.map(|case| (rate, case))) {
        let frame = stage.draw(&format!(
            "objects = [{{ shape = 'plane', rotation = [0, 180, 0] }}]\nrender.shading = '{rate}'
            materials = {{ default = {{ {material} }}, b.diffuse = [0.3, 0, 1] }}
            lights = [{{ type = 'directional', color = 'yellow' }}, {{ type = 'directional', direction = [0, 0, 1], color = 'blue' }}]"
        ));
        assert_color(frame.at(0.2, 0.4), expected);
    }
}
