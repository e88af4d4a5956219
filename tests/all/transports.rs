//! The traced transports against closed forms, and against the rasteriser where the two must agree.

use std::f32::consts::PI;

use shadelab::{Frame, Renderer, Scene};

use crate::common::{Folder, renderer};

/// Draws scenes in linear light, with Lambert's model and no ambient light.
struct Bench(Renderer);

struct Picture(Frame);

impl Bench {
    fn new() -> Self {
        Self(renderer())
    }

    /// `text` gives settings as dotted keys.
    #[track_caller]
    fn draw(&mut self, transport: &str, size: [u32; 2], text: &str) -> Picture {
        self.show("lit", transport, size, text)
    }

    #[track_caller]
    fn show(&mut self, view: &str, transport: &str, size: [u32; 2], text: &str) -> Picture {
        let text = format!(
            "render.transport = '{transport}'\nrender.size = {size:?}\nrender.lighting = 'lambert'
            render.ambient = 0\n{text}"
        );
        let scene = Scene::load_with(Folder::new().write("scene.toml", &text), &[("show", view)]);
        let frame = scene.and_then(|scene| self.0.render_unclamped(&scene));
        Picture(frame.unwrap_or_else(|error| panic!("{error}\n{text}")))
    }
}

impl Picture {
    fn reds(&self) -> Vec<f32> {
        self.0.floats().unwrap().iter().map(|pixel| pixel[0]).collect()
    }

    fn mean(&self) -> f32 {
        self.reds().iter().sum::<f32>() / self.reds().len() as f32
    }

    /// In a picture one row high and 2 units wide: the x at which it first becomes brighter than `level`.
    fn edge(&self, level: f32) -> f32 {
        let first = self.reds().iter().position(|&red| red > level).expect("there is an edge");
        2.0 * first as f32 / self.0.width() as f32 - 1.0
    }
}

#[track_caller]
fn assert_near(found: f32, expected: f32, tolerance: f32) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} ± {tolerance}");
}

const ROW: [u32; 2] = [400, 1];
/// With `ROW`, it sees x from -1 to 1.
const ROW_CAMERA: &str = "camera = { position = [0, 0, 5], ortho_height = 0.005 }";
const PIXEL: f32 = 0.005;

#[test]
fn whitted_without_shadows_mirrors_or_glass_gives_the_fragment_picture() {
    let mut renderer = renderer();
    for name in ["lighting-maps", "normal-map", "texture-modes", "two-sided", "transparency", "hall"] {
        let [local, traced] = ["local", "whitted"].map(|transport| {
            let settings = [("size", "96x64"), ("render.msaa", "1"), ("render.transport", transport)];
            renderer.render(&Scene::load_with(name, &settings).unwrap()).unwrap()
        });
        // A rasteriser snaps vertices to 1/256 of a pixel, and picks mip levels once for four pixels.
        let differs =
            |(a, b): &(&[u8; 4], &[u8; 4])| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 4);
        let differing = local.pixels().iter().zip(traced.pixels()).filter(differs).count();
        assert!(differing * 50 < local.pixels().len(), "{name}: {differing} pixels differ");
    }
}

#[test]
fn a_shadow_ends_where_similar_triangles_put_it() {
    // From a height of 4, an edge at x = 0.3 and a height of 1 falls at x = 0.3 · 4/3.
    let scene = |blocker: &str, shadows: bool| {
        format!(
            "camera = {{ position = [0, 0, 0.5], ortho_height = 0.005 }}
            materials = {{ floor = {{ diffuse = 1 }}, blocker = {{ diffuse = 0, {blocker} }} }}
            objects = [{{ shape = 'plane', material = 'floor', scale = 3 }},
                       {{ shape = 'plane', material = 'blocker', position = [-0.7, 0, 1] }}]
            lights = [{{ type = 'point', position = [0, 0, 4], shadows = {shadows} }}]\nrender.samples = 16"
        )
    };
    let mut bench = Bench::new();
    for transport in ["whitted", "path"] {
        let picture = bench.draw(transport, ROW, &scene("", true));
        assert_near(picture.edge(0.5), 0.4, PIXEL);
        assert_eq!(picture.reds()[200], 0.0);
        assert_near(bench.draw(transport, ROW, &scene("opacity = 0.25", true)).reds()[200], 0.75, 1e-3);
    }
    assert_near(bench.draw("whitted", ROW, &scene("", false)).reds()[200], 1.0, 1e-3);
}

/// Fresnel's equations in their trigonometric form.
fn reflectance(incidence: f32, ior: f32) -> f32 {
    let refraction = (incidence.sin() / ior).asin();
    let (less, more) = (incidence - refraction, incidence + refraction);
    ((less.sin() / more.sin()).powi(2) + (less.tan() / more.tan()).powi(2)) / 2.0
}

#[test]
fn glass_bends_rays_by_snells_law_and_divides_them_by_fresnels() {
    // One face of glass, turned by 45°, in front of a wall that glows where x > 0.
    let scene = format!(
        "{ROW_CAMERA}\nrender.samples = 256
        materials = {{ glass = {{ transmission = 1, ior = 1.5 }}, wall = {{ diffuse = 0, emission = 1 }} }}
        objects = [{{ shape = 'plane', material = 'glass', rotation = [0, 45, 0], scale = 2 }},
                   {{ shape = 'plane', material = 'wall', position = [2, 0, -2], scale = 2 }}]"
    );
    // The ray at x meets the glass 2 - x from the wall, and is turned towards -x.
    let turn = (PI / 4.0 - ((PI / 4.0).sin() / 1.5).asin()).tan();
    let mut bench = Bench::new();
    for transport in ["whitted", "path"] {
        let picture = bench.draw(transport, ROW, &scene);
        assert_near(picture.edge(0.5), 2.0 * turn / (1.0 + turn), PIXEL);
        assert_near(picture.reds()[380], 1.0 - reflectance(PI / 4.0, 1.5), 0.005);
    }
}

#[test]
fn past_the_critical_angle_glass_is_a_mirror() {
    // Seen from behind, the face is met from inside the glass. Only a reflected ray finds the glowing wall.
    let scene = |degrees: f32| {
        format!(
            "{ROW_CAMERA}\nmaterials = {{ glass = {{ transmission = 1 }}, wall = {{ diffuse = 0, emission = 1 }} }}
            objects = [{{ shape = 'plane', material = 'glass', rotation = [0, {}, 0], scale = 2 }},
                       {{ shape = 'plane', material = 'wall', position = [3, 0, 0], rotation = [0, -90, 0], scale = 2 }}]",
            180.0 + degrees
        )
    };
    let mut bench = Bench::new();
    // The critical angle is asin(1 / 1.5) = 41.8°.
    assert_near(bench.draw("whitted", ROW, &scene(42.5)).reds()[200], 1.0, 1e-5);
    let below = bench.draw("whitted", ROW, &scene(40.0)).reds()[200];
    assert_near(below, reflectance(40f32.to_radians(), 1.0 / 1.5), 1e-3);
}

#[test]
fn a_slab_passes_the_sum_of_all_its_inner_reflections() {
    let scene = format!(
        "{ROW_CAMERA}\nmaterials = {{ glass = {{ transmission = 1, ior = 3 }}, wall = {{ diffuse = 0, emission = 1 }} }}
        objects = [{{ shape = 'cube', material = 'glass', scale = [2, 2, 0.3] }},
                   {{ shape = 'plane', material = 'wall', position = [0, 0, -2], scale = 2 }}]"
    );
    // Head on, each face reflects R = ((3 - 1) / (3 + 1))², and (1 - R)² (1 + R² + R⁴ + …) gets through.
    assert_near(Bench::new().draw("whitted", ROW, &scene).mean(), (1.0 - 0.25) / (1.0 + 0.25), 1e-3);
}

#[test]
fn a_furnace_sums_the_geometric_series() {
    let scene = |settings: &str| {
        format!(
            "camera = {{ position = [0.1, 0.2, 0.3], fov = 100 }}\nrender.samples = 64\nrender.patches = 600\n{settings}
            materials.wall = {{ diffuse = 0.6, emission = 1, two_sided = true }}
            objects = [{{ shape = 'cube', material = 'wall', scale = [1, -1.5, 2] }}]"
        )
    };
    let mut bench = Bench::new();
    for transport in ["path", "radiosity"] {
        // The emission, the direct light, and then a term for each bounce.
        for (bounces, expected) in [(0, 1.6), (2, 1.6 + 0.36 + 0.216), (100, 1.0 / (1.0 - 0.6))] {
            let picture = bench.draw(transport, [24, 24], &scene(&format!("render.bounces = {bounces}")));
            assert_near(picture.mean(), expected, 0.01 * expected);
        }
    }
    let second_bounce = bench.show("bounce", "radiosity", [24, 24], &scene("render.bounces = 2"));
    assert_near(second_bounce.mean(), 0.216, 0.005);
}

#[test]
fn what_absorbs_nothing_vanishes_under_an_even_sky() {
    let scene = "camera.position = [0, 0, 4]\nrender.background = 0.5\nrender.samples = 32\nrender.bounces = 100
        materials = { white = { diffuse = 1 }, glass = { transmission = 1 }, gloss = { diffuse = 1, reflectivity = 0.5 } }
        objects = [{ shape = 'sphere', material = 'glass', position = [-0.7, 0.5, 0], scale = 0.7 },
                   { shape = 'sphere', material = 'gloss', position = [0.7, 0.5, 0], scale = 0.7 },
                   { shape = 'cube', material = 'white', position = [0, -1.3, 0] }]";
    assert_near(Bench::new().draw("path", [32, 32], scene).mean(), 0.5, 0.004);
}

#[test]
fn squares_exchange_light_by_their_form_factors() {
    // A white square's mean brightness is its form factor to a square that glows with 1. The factors for equal
    // squares, one side apart or sharing an edge, follow from Hamilton and Morgan's formulas (NACA TN 2836).
    let parallel =
        2.0 / PI * ((4f32 / 3.0).sqrt().ln() + 2.0 * 2f32.sqrt() * 0.5f32.sqrt().atan() - PI / 2.0);
    let perpendicular = (PI / 2.0 - 2f32.sqrt() * 0.5f32.sqrt().atan() + 0.75f32.ln() / 4.0) / PI;
    let cases = [
        ("position = [0, 0, 2], rotation = [180, 0, 0]", parallel),
        ("position = [0, 1, 1], rotation = [90, 0, 0]", perpendicular),
    ];
    let mut bench = Bench::new();
    for (place, expected) in cases {
        let scene = format!(
            "camera = {{ position = [0, 0, 1], ortho_height = 2 }}\nrender.samples = 64\nrender.patches = 2000
            materials = {{ white = {{ diffuse = 1 }}, lamp = {{ diffuse = 0, emission = 1 }} }}
            objects = [{{ shape = 'plane', material = 'white' }}, {{ shape = 'plane', material = 'lamp', {place} }}]"
        );
        for transport in ["path", "radiosity"] {
            assert_near(bench.draw(transport, [32, 32], &scene).mean(), expected, 0.002);
        }
    }
}

#[test]
fn paths_integrate_each_materials_own_plugin() {
    // Seen head on under a sky of 1, Phong's highlight gives the integral of cosⁿ / π, which is 2 / (n + 1).
    let scene = format!(
        "{ROW_CAMERA}\nrender.background = 1\nrender.samples = 64
        materials.matte = {{ diffuse = 0.3 }}
        materials.shiny = {{ lighting = 'phong', diffuse = 0.1, specular = 20, shininess = 99 }}
        objects = [{{ shape = 'plane', material = 'matte', position = [-1, 0, 0] }},
                   {{ shape = 'plane', material = 'shiny', position = [1, 0, 0] }}]"
    );
    let reds = Bench::new().draw("path", ROW, &scene).reds();
    assert_near(reds[..200].iter().sum::<f32>() / 200.0, 0.3, 1e-3);
    assert_near(reds[200..].iter().sum::<f32>() / 200.0, 0.1 + 20.0 * 2.0 / 100.0, 0.005);
}

#[test]
fn a_glass_ball_gathers_light_into_a_caustic() {
    // At the focus of a ball lens, 1.5 radii from its centre, the lamp fills much of the ball. The ball fills 4/9
    // of the view there, and the lamp alone under 1/50.
    let scene = |ball: &str| {
        format!(
            "camera = {{ position = [0, 0, 0.2], ortho_height = 0.1 }}\nrender.samples = 256
            materials = {{ white = {{ diffuse = 1 }}, glass = {{ transmission = 1 }}, lamp = {{ diffuse = 0, emission = 1 }} }}
            objects = [{{ shape = 'plane', material = 'white' }}, {ball}
                       {{ shape = 'plane', material = 'lamp', position = [0, 0, 8], rotation = [180, 0, 0] }}]"
        )
    };
    let mut bench = Bench::new();
    let focused = bench.draw(
        "path",
        [8, 8],
        &scene("{ shape = 'sphere', material = 'glass', position = [0, 0, 1.5] },"),
    );
    let bare = bench.draw("path", [8, 8], &scene(""));
    assert!(
        focused.mean() > 8.0 * bare.mean() && focused.mean() < 4.0 / 9.0,
        "{} {}",
        focused.mean(),
        bare.mean()
    );
}

#[test]
fn thousands_of_lights_give_the_local_light_and_repeat_exactly() {
    let scene =
        "camera = { position = [0, 0, 5], ortho_height = 2 }\nrender.samples = 32\nrender.patches = 2000
        objects = [{ shape = 'plane' }]
        light_fields = [{ count = 4000, min = [-1, -1, 0.05], max = [1, 1, 0.5], overlap = 40 }]";
    let mut bench = Bench::new();
    let local = bench.draw("local", [48, 48], scene).mean();
    for (transport, tolerance) in [("whitted", 1e-4), ("path", 0.02), ("radiosity", 0.02)] {
        let picture = bench.draw(transport, [48, 48], scene);
        assert_near(picture.mean(), local, tolerance * local);
        let again = bench.draw(transport, [48, 48], scene);
        assert!(picture.0.floats() == again.0.floats(), "{transport} does not repeat");
    }
}

#[test]
fn more_shadow_rays_than_one_pass_may_trace_are_all_counted() {
    // Every other light is behind a wall. Together their rays take far more than 65,535 turns of a loop.
    let light = |number: i32| {
        let x = 1 - number % 2 * 2;
        format!("{{ type = 'directional', direction = [{x}, 0, -1], intensity = 0.0001, shadows = true }}")
    };
    let scene = format!(
        "camera = {{ position = [0, 0, 5], ortho_height = 0.1 }}\nmaterials.white.diffuse = 1\nlights = [{}]
        objects = [{{ shape = 'plane', material = 'white' }}, {{ shape = 'sphere', position = [1, 0, 1], scale = 0.5 }}]",
        (0..12_000).map(light).collect::<Vec<_>>().join(",")
    );
    assert_near(Bench::new().draw("whitted", [4, 4], &scene).mean(), 0.6 * 0.5f32.sqrt(), 1e-3);
}

#[test]
fn spectral_light_is_traced_as_it_is_rasterised() {
    // The lamp's narrow band falls where the paint reflects little, which their RGB colours cannot know.
    let scene = |spectral: bool| {
        format!(
            "{ROW_CAMERA}\nrender.spectral = {spectral}\nrender.samples = 7
            materials.paint.diffuse.spectrum = [[560, 0.9], [575, 0.1], [605, 0.1], [620, 0.9]]
            objects = [{{ shape = 'plane', material = 'paint', scale = 2 }}]
            lights = [{{ type = 'directional', color.spectrum = [[575, 0], [590, 3], [605, 0]] }}]"
        )
    };
    let mut bench = Bench::new();
    let expected = bench.draw("local", ROW, &scene(true)).mean();
    assert!(bench.draw("local", ROW, &scene(false)).mean() > 2.0 * expected);
    for transport in ["whitted", "path"] {
        assert_near(bench.draw(transport, ROW, &scene(true)).mean(), expected, 0.01 * expected);
    }
}

#[test]
fn an_empty_scene_shows_its_background() {
    let mut bench = Bench::new();
    for transport in ["whitted", "path", "radiosity"] {
        assert_near(
            bench.draw(transport, [3, 5], "render.background = 0.25\nrender.samples = 2").mean(),
            0.25,
            1e-6,
        );
    }
}

#[test]
fn what_a_transport_leaves_out_is_said() {
    let folder = Folder::new();
    let cases = [
        (["--set", "render.transport=radiosity"], "mirrors and glass are drawn as matte"),
        (["--show", "normals"], "`path` has no `normals` view"),
        (["--show", "patches"], "needs `render.transport = \"radiosity\"`"),
    ];
    for (flags, note) in cases {
        let small = ["render", "cornell-box", "-o", "a.png", "--size", "8x8", "--validate"];
        let quick = ["--set", "render.samples=1", "--set", "render.patches=100"];
        let mirror = ["--set", "materials.ball.reflectivity=1"];
        let stderr = folder.run(small.iter().chain(&quick).chain(&mirror).chain(&flags)).success().stderr;
        assert!(stderr.contains(note), "{stderr}");
    }
}
