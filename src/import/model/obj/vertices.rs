//! The `v`, `vt` and `vn` lines of an OBJ file.

use glam::{DVec3, Vec2, Vec3, Vec4};

use crate::import::model::soup::Soup;
use crate::import::model::words::{self, Parsed};

#[derive(Default)]
pub struct Vertices {
    positions: Vec<DVec3>,
    /// It stops after the last position that has a colour, and has NaN for those without.
    colors: Vec<Vec4>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
}

impl Vertices {
    pub fn parse(chunk: &str) -> Parsed<'_, Self> {
        let mut vertices = Self::default();
        for line in words::lines(chunk) {
            match words::statement(line) {
                ("v", rest) => vertices.add_position(rest)?,
                ("vt", rest) => vertices.uvs.push(words::numbers(rest)?.0.map(|value| value as f32).into()),
                ("vn", rest) => vertices.normals.push(words::point(rest)?.as_vec3()),
                _ => {}
            }
        }
        Ok(vertices)
    }

    /// A fourth number alone is a weight, which only curves use. Three more are a colour.
    fn add_position<'a>(&mut self, rest: &'a str) -> Parsed<'a, ()> {
        let ([x, y, z, red, green, blue], count) = words::numbers(rest)?;
        if count < 3 {
            return Err(words::too_few_coordinates(rest, count));
        }
        if count == 6 {
            self.colors.resize(self.positions.len(), Vec4::NAN);
            self.colors.push(DVec3::new(red, green, blue).as_vec3().extend(1.0));
        }
        self.positions.push(DVec3::new(x, y, z));
        Ok(())
    }

    pub fn add_to(self, soup: &mut Soup) {
        if !self.colors.is_empty() {
            soup.colors.values.resize(soup.positions.len(), Vec4::NAN);
            soup.colors.values.extend(self.colors);
        }
        soup.positions.extend(self.positions);
        soup.uvs.values.extend(self.uvs);
        soup.normals.values.extend(self.normals);
    }
}

/// Colours run from 0 to 1, but some programs write bytes: whole numbers, some of them large.
pub fn rescale_byte_colors(colors: &mut [Vec4]) {
    let given = || colors.iter().filter(|color| color.is_finite());
    if given().all(|color| *color == color.round()) && given().any(|color| color.max_element() > 16.0) {
        for color in colors {
            *color = (color.truncate() / 255.0).extend(1.0);
        }
    }
}
