use std::fs;
use std::sync::Arc;

use glam::Vec3;

use super::*;
use crate::scene::{Mesh, Parent};

const TRIANGLE: &str = "mtllib a.mtl\nusemtl paint\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn mesh(scene: &Scene, object: usize) -> &Arc<Mesh> {
    &scene.objects[object].parts[0].mesh
}

fn diffuse(scene: &Scene) -> Vec3 {
    scene.materials[scene.objects[0].parts[0].material].diffuse.rgb
}

#[test]
fn an_edit_keeps_what_it_does_not_touch() {
    let text = "objects = [{ file = 'a.obj', normals = 'face' }, { shape = 'torus' }]
        lights = [{ type = 'point' }]\n[render]\nlighting = 'a.glsl'\n";
    let plugin = "Reflected shade(Surface s, vec3 l) { return Reflected(l, l); }";
    let folder = folder_with(&[("a.toml", text), ("a.obj", TRIANGLE), ("a.glsl", plugin)]);
    let (mut loader, overrides) = (Loader::default(), Overrides::default());
    let mut source = loader.source(folder.path().join("a.toml")).unwrap();
    let before = loader.build(&source, &overrides).unwrap();
    source.text += "ambient = 1";
    let after = loader.build(&source, &overrides).unwrap();
    assert_eq!(after.settings.ambient.rgb, Vec3::ONE);
    assert!((0..2).all(|object| Arc::ptr_eq(mesh(&before, object), mesh(&after, object))));
    assert!(Arc::ptr_eq(&before.lights, &after.lights) && Arc::ptr_eq(&before.lighting, &after.lighting));
    for name in ["a.toml", "a.obj", "a.mtl", "a.glsl"] {
        assert!(loader.files().contains(&folder.path().join(name)), "{name} would not be watched");
    }
}

#[test]
fn a_save_with_the_same_size_and_time_is_noticed() {
    let folder = folder_with(&[("a.obj", TRIANGLE)]);
    let mut loader = Loader::default();
    let mut load = || loader.load(folder.path().join("a.obj"), &Overrides::default()).unwrap();
    assert_eq!(load().warnings().len(), 1);
    for (color, expected) in [("1 0 0", Vec3::X), ("0 1 0", Vec3::Y)] {
        let path = folder.path().join("a.mtl");
        fs::write(&path, format!("newmtl paint\nKd {color}\n")).unwrap();
        fs::File::options().write(true).open(path).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
        assert_eq!(diffuse(&load()), expected);
    }
}

#[test]
fn a_failed_load_still_names_the_file_that_it_missed() {
    let folder = folder_with(&[("a.toml", "materials.a.texture = 'later.png'")]);
    let mut loader = Loader::default();
    assert_eq!(loader.load(folder.path().join("a.toml"), &Overrides::default()).unwrap_err().line(), Some(1));
    assert_eq!(loader.files(), ["a.toml", "later.png"].map(|name| folder.path().join(name)));
}

#[test]
fn a_confined_loader_reads_nothing_outside() {
    let (outside, inside) = (folder_with(&[("a.obj", TRIANGLE)]), folder_with(&[]));
    let scene = inside.path().join("a.toml");
    fs::write(&scene, format!("objects = [{{ file = {:?} }}]", outside.path().join("a.obj"))).unwrap();
    let mut loader = Loader::default();
    loader.confine_to(inside.path());
    assert!(loader.load(scene, &Overrides::default()).unwrap_err().message().contains("outside"));
}

#[test]
fn a_model_gets_a_rig_and_flags_reach_its_materials() {
    let folder = folder_with(&[("it's ü.OBJ", TRIANGLE), ("a.mtl", "newmtl paint\nKd 1 0 0\nNs 7\n")]);
    let changes = [("materials.paint.diffuse", "blue"), ("lights.key.intensity", "2")];
    let scene = Scene::load_with(folder.path().join("it's ü.OBJ"), &changes).unwrap();
    assert_eq!((diffuse(&scene), scene.materials.len(), scene.materials[0].shininess), (Vec3::Z, 1, 7.0));
    assert_eq!((scene.lights[0].parent, scene.lights[0].intensity), (Parent::Camera, 2.0));
}

#[test]
fn a_material_on_the_object_replaces_the_models() {
    let folder = folder_with(&[("a.obj", TRIANGLE), ("a.mtl", "newmtl paint\nKd 1 0 0\n")]);
    let text = "materials.paint.diffuse = 'blue'
        objects = [{ file = 'a.obj' }, { file = 'a.obj', material = 'paint' }, { file = 'a.obj' }]";
    let scene = Scene::from_toml(text, folder.path()).unwrap();
    let colors: Vec<_> = scene.parts().map(|(_, part)| scene.materials[part.material].diffuse.rgb).collect();
    assert_eq!((colors, scene.materials.len()), (vec![Vec3::X, Vec3::Z, Vec3::X], 2));
}

#[test]
fn a_gltf_brings_its_camera_and_lights_and_flags_reach_them() {
    let gltf = r#"{
        "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0, 1, 2] }],
        "nodes": [{ "mesh": 0 }, { "camera": 0, "translation": [0, 0, 4] },
            { "extensions": { "KHR_lights_punctual": { "light": 0 } } }],
        "extensionsUsed": ["KHR_lights_punctual"],
        "extensions": { "KHR_lights_punctual": { "lights": [{ "type": "point", "range": 3 }] } },
        "cameras": [{ "type": "perspective", "perspective": { "yfov": 1, "znear": 0.5 } }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3",
            "min": [0, 0, 0], "max": [1, 1, 0] }],
        "bufferViews": [{ "buffer": 0, "byteLength": 36 }],
        "buffers": [{ "byteLength": 36,
            "uri": "data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA" }]
    }"#;
    let folder = folder_with(&[("a.gltf", gltf)]);
    let changes = [("lights.0.intensity", "5"), ("lights.1.type", "spot"), ("camera.far", "9")];
    let scene = Scene::load_with(folder.path().join("a.gltf"), &changes).unwrap();
    assert_eq!((scene.lighting.name.as_str(), scene.settings.ambient.rgb), ("ggx", Vec3::ZERO));
    assert_eq!((scene.camera.position, scene.camera.far), (Some(4.0 * Vec3::Z), Some(9.0)));
    assert_eq!((scene.light_count(), scene.lights[0].intensity, scene.lights[0].range), (2, 5.0, Some(3.0)));
}
