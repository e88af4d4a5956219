//! Tracing for the window, which only the crate can ask for.

use glam::Vec3;

use crate::gpu::Recorder;
use crate::render::{Renderer, RendererOptions};
use crate::scene::Scene;

fn renderer() -> Renderer {
    Renderer::new(&RendererOptions { validate: true, ..RendererOptions::default() }).unwrap()
}

/// It is large enough to be divided into several layers.
fn room(transport: &str) -> Scene {
    let settings = [
        ("size", "150x131"),
        ("render.transport", transport),
        ("render.samples", "2"),
        ("render.patches", "500"),
    ];
    Scene::load_with("cornell-box", &settings).unwrap()
}

/// Submits until nothing is left to do. Returns the picture, and how many submits it took.
fn refined(renderer: &mut Renderer, scene: &Scene) -> (Vec<[u8; 4]>, usize) {
    for submits in 1.. {
        let image = renderer.submit(scene).unwrap();
        if renderer.refinement().is_none() {
            let copy = Recorder::run(renderer.gpu(), |recorder| recorder.download_image::<[u8; 4]>(&image));
            renderer.gpu().check_validation().unwrap();
            return (copy.unwrap().read(image.desc().texel_count()), submits);
        }
    }
    unreachable!("the range has no end")
}

#[test]
fn the_window_arrives_at_the_rendered_picture_and_starts_again_when_the_camera_moves() {
    let mut renderer = renderer();
    for transport in ["whitted", "path"] {
        let mut scene = room(transport);
        renderer.submit(&scene).unwrap();
        assert!(renderer.refinement().is_some());
        scene.camera.position = Some(Vec3::new(0.5, 0.2, 3.0));
        let (pixels, _) = refined(&mut renderer, &scene);
        assert_eq!(refined(&mut renderer, &scene).1, 1, "a finished picture is traced again");
        assert!(pixels == renderer.render(&scene).unwrap().pixels(), "{transport}");
    }
}

#[test]
fn radiosity_is_solved_again_only_when_the_light_changes() {
    let (mut renderer, mut scene) = (renderer(), room("radiosity"));
    // A still always takes 4 samples, and the window only if it is asked to.
    scene.settings.msaa = 4;
    let (first, submits) = refined(&mut renderer, &scene);
    assert!(submits > 2);

    scene.camera.position = Some(Vec3::new(0.5, 0.2, 3.0));
    scene.settings.bounces = 1;
    let (moved, submits) = refined(&mut renderer, &scene);
    assert!(submits == 1 && moved != first);
    assert!(moved == self::renderer().render(&scene).unwrap().pixels());

    scene.materials.iter_mut().for_each(|material| material.diffuse.rgb *= 0.5);
    assert!(refined(&mut renderer, &scene).1 > 2);
}
