//! The scenes in `assets/scenes`, embedded in the binary.

pub struct BuiltinScene {
    pub name: &'static str,
    /// The file's first line, which is a comment.
    pub description: &'static str,
    pub text: &'static str,
}

macro_rules! scenes {
    ($($name:literal),+ $(,)?) => {
        &[$(BuiltinScene::new($name, include_str!(concat!("../../assets/scenes/", $name, ".toml")))),+]
    };
}

/// In the order in which a course would meet them.
#[rustfmt::skip]
const SCENES: &[BuiltinScene] = scenes![
    "demo",
    "terms",
    "presets",
    "shininess",
    "phong-blinn",
    "attenuation",
    "spots",
    "carried-lights",
    "fog",
    "shading",
    "spot-grid",
    "lost-highlight",
    "normals",
    "lighting-maps",
    "normal-map",
    "texture-modes",
    "two-sided",
    "transparency",
    "plugins",
    "shadows",
    "metamers",
    "sphere",
    "hall",
    "spot-field",
    "uneven-ranges",
    "cornell-box",
    "mirrors-and-glass",
    "caustic",
];

pub fn builtin_scenes() -> &'static [BuiltinScene] {
    SCENES
}

impl BuiltinScene {
    const fn new(name: &'static str, text: &'static str) -> Self {
        let mut end = 0;
        while text.as_bytes()[end] != b'\n' {
            end += 1;
        }
        Self { name, description: text.split_at(end).0.split_at("#".len()).1.trim_ascii(), text }
    }
}
