//! `shadelab probe`.

use crate::common::{Folder, project_file};

const SCENE: &str = "render = { size = [9, 9], background = [0, 0, 1] }
camera = { position = [0, 0, 5], ortho_height = 4 }
objects = [{ shape = 'plane', name = 'wall' }]
lights = [{ type = 'directional', name = 'sun', direction = [0, -3, -4] }]";

#[test]
fn the_json_and_the_table_give_the_terms_of_the_pixel() {
    let folder = Folder::new();
    folder.write("a.toml", SCENE);
    let json = folder.run(["probe", "a.toml", "4", "4", "--json", "--validate"]).json();
    let light = &json["lights"][0];
    let expected = [
        (&json["color"][0], 0.68),
        (&json["ambient"][0], 0.04),
        (&light["diffuse"][0], 0.64),
        (&light["n_dot_l"], 0.8),
    ];
    for (found, expected) in expected {
        assert!((found.as_f64().unwrap() - expected).abs() < 0.003, "{json:#}");
    }
    let sample = std::fs::read_to_string(project_file("tests/samples/probe-v1.json")).unwrap();
    let sample: serde_json::Value = serde_json::from_str(&sample).unwrap();
    for (old, new) in [(&sample, &json), (&sample["lights"][0], light)] {
        assert!(old.as_object().unwrap().keys().all(|key| new.get(key).is_some()), "a field has gone");
    }

    let table = folder.run(["probe", "a.toml", "4", "4"]).success().stdout;
    for words in ["(173, 173, 173)", "object 0 \"wall\"", "light 0 \"sun\"", "0.640"] {
        assert!(table.contains(words), "no {words} in {table}");
    }
}

#[test]
fn the_background_has_no_object_and_a_pixel_outside_is_refused() {
    let folder = Folder::new();
    folder.write("a.toml", SCENE);
    let json = folder.run(["probe", "a.toml", "0", "0", "--json", "--validate"]).json();
    assert!(json["object"].is_null() && json["color"][2] == 1.0, "{json:#}");
    folder.run(["probe", "a.toml", "9", "0"]).failure(1, &["outside the 9x9 picture", "(8, 8)"]);
}
