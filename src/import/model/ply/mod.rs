//! Stanford PLY, as scanners and MeshLab write it.

mod body;
mod header;

use std::ops::Range;

use glam::{DVec2, DVec3, Vec4};

use super::polygon::Triangulator;
use super::reading::Reading;
use super::soup::{ABSENT, Patch, Soup};
use super::{Model, POINTS_AND_LINES, check_triangle_count, cut_short};
use crate::import::text;
use crate::scene::{Color, Map, Material};
use crate::{Error, Result};
use body::{Body, Record};
use header::{Element, Encoding, Header, Scalar};

const LONGEST_HEADER: u64 = 1 << 20;
const END_OF_HEADER: &str = "end_header";

pub fn read(reading: &mut Reading) -> Result<Model> {
    let header = read_header(reading)?;
    let bytes = reading.files.read(reading.path, None)?;
    let mut mesh = Contents::default();
    if header.encoding == Encoding::Text {
        let text = text::decode(bytes);
        mesh.read(&header, Body::text(&text, end_of_header(text.as_bytes())?), reading)?;
    } else {
        let end = end_of_header(&bytes)?;
        // Exactly one line end follows, of the kind that the first line has. The data may start with another.
        let first_end = bytes.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(0);
        let is_dos = bytes[first_end..].starts_with(b"\r\n") && bytes[end..].starts_with(b"\r\n");
        let is_mixed = bytes[first_end] == b'\n' && bytes[end..].starts_with(b"\r\n");
        let offset = end + if is_dos || is_mixed { 2 } else { 1 };
        mesh.read(&header, Body::Binary { bytes: &bytes, offset, encoding: header.encoding }, reading)?;
        drop(bytes);
    }
    Ok(mesh.into_model(&header, reading))
}

/// The offset of the line end that closes the header.
fn end_of_header(bytes: &[u8]) -> Result<usize> {
    let starts_line = |at: usize| {
        bytes[..at].iter().rfind(|byte| !b" \t".contains(byte)).is_some_and(|byte| b"\r\n".contains(byte))
    };
    let start = memchr::memmem::find_iter(bytes, END_OF_HEADER).find(|&at| starts_line(at));
    let end = start.ok_or_else(|| cut_short("the header has no line `end_header`"))? + END_OF_HEADER.len();
    Ok(end + bytes[end..].iter().take_while(|byte| b" \t".contains(byte)).count())
}

/// Reads and judges the header alone, so that a file past the limit is never read whole.
fn read_header(reading: &mut Reading) -> Result<Header> {
    let text = text::decode(reading.files.read_start(reading.path, LONGEST_HEADER)?);
    let text = &text[..end_of_header(text.as_bytes())?];
    let header = Header::parse(text).map_err(|fault| fault.locate(text))?;
    let faces = header.elements.iter().filter(|element| element.name == "face");
    check_triangle_count(faces.map(|element| element.count).fold(0, usize::saturating_add))?;
    let (needed, size) = (header.least_body_size(), reading.files.size(reading.path)?);
    if needed > size.into() {
        return Err(cut_short(format!(
            "the header announces at least {needed} bytes of data, but the file has {size}"
        )));
    }
    Ok(header)
}

#[derive(Default)]
struct Contents {
    soup: Soup,
    /// Each face's corners, one face after another. They are cut up only once the vertices are known.
    corners: Vec<u32>,
    corner_counts: Vec<u32>,
    /// One for each of `corners`, if faces have texture coordinates of their own.
    corner_uvs: Vec<glam::Vec2>,
    face_colors: Vec<Vec4>,
    face_textures: Vec<usize>,
}

impl Contents {
    fn read(&mut self, header: &Header, mut body: Body, reading: &mut Reading) -> Result<()> {
        let vertices = header.elements.iter().filter(|element| element.name == "vertex");
        let vertex_count: usize = vertices.map(|element| element.count).fold(0, usize::saturating_add);
        let elements = || header.elements.iter().filter(|element| !element.properties.is_empty());
        let (total, mut done) = (elements().map(|element| element.count).sum::<usize>(), 0);
        let mut record = Record::default();
        for element in elements() {
            let layout = Layout::of(element)?;
            for index in 0..element.count {
                body.read(element, index, &mut record)?;
                self.add(&layout, &record, vertex_count, reading).map_err(|error| body.locate(error))?;
                done += 1;
                if done % (1 << 18) == 0 {
                    reading.report_progress(0.6 * done as f32 / total as f32);
                }
            }
            if element.name == "edge" && element.count > 0 {
                reading.warn(POINTS_AND_LINES);
            }
        }
        if self.corners.is_empty() && vertex_count > 0 {
            reading.warn(POINTS_AND_LINES);
        }
        if self.soup.positions.len() < vertex_count {
            return Err(Error::new("the vertices have no properties").with_help("they need x, y and z"));
        }
        Ok(())
    }

    fn add(
        &mut self,
        layout: &Layout,
        record: &Record,
        vertex_count: usize,
        reading: &mut Reading,
    ) -> Result<()> {
        let vector = |properties: [usize; 3]| DVec3::from(properties.map(|property| record.value(property)));
        let color = |(properties, white): ([usize; 3], f64)| {
            reading.screen_color((vector(properties) / white).as_vec3().extend(1.0))
        };
        match *layout {
            Layout::Vertex { position, normal, uv, color: channels } => {
                self.soup.positions.push(vector(position));
                self.soup.normals.values.extend(normal.map(|normal| vector(normal).as_vec3()));
                self.soup.uvs.values.extend(uv.map(|uv| DVec2::from(uv.map(|p| record.value(p))).as_vec2()));
                self.soup.colors.values.extend(channels.map(color));
            }
            Layout::Face { corners, uvs, texture, color: channels } => {
                self.face_colors.extend(channels.map(color));
                self.face_textures.extend(texture.map(|texture| record.value(texture) as usize));
                let corners = record.list(corners);
                if let Some(uvs) =
                    uvs.map(|uvs| record.list(uvs)).filter(|uvs| uvs.len() == 2 * corners.len())
                {
                    self.corner_uvs.resize(self.corners.len(), glam::Vec2::ZERO);
                    self.corner_uvs.extend(uvs.as_chunks().0.iter().map(|&uv| DVec2::from(uv).as_vec2()));
                }
                if corners.len() < 3 {
                    reading.warn(POINTS_AND_LINES);
                }
                self.add_face(corners, vertex_count)?;
            }
            Layout::Strips(corners) => {
                for strip in record.list(corners).split(|&corner| corner == -1.0) {
                    for (index, &[a, b, c]) in strip.array_windows().enumerate() {
                        self.add_face(&if index % 2 == 0 { [a, b, c] } else { [b, a, c] }, vertex_count)?;
                    }
                }
            }
            Layout::Other => {}
        }
        Ok(())
    }

    fn add_face(&mut self, corners: &[f64], vertex_count: usize) -> Result<()> {
        for &corner in corners {
            if corner != f64::from(corner as u32) || corner as usize >= vertex_count {
                let message = format!("a face uses vertex {corner}, but there are {vertex_count} vertices");
                return Err(Error::new(message).with_help("vertices count from 0"));
            }
            self.corners.push(corner as u32);
        }
        self.corner_counts.push(corners.len() as u32);
        check_triangle_count(self.corners.len().saturating_sub(2 * self.corner_counts.len()))
    }

    fn into_model(self, header: &Header, reading: &mut Reading) -> Model {
        let Self { mut soup, corners, corner_counts, corner_uvs, face_colors, face_textures } = self;
        let (has_own_uvs, has_own_colors) =
            (!corner_uvs.is_empty(), !face_colors.is_empty() && soup.colors.values.is_empty());
        let mut ranges: Vec<Vec<Range<usize>>> = vec![Vec::new(); header.textures.len().max(1)];
        let (mut triangulator, mut first) = (Triangulator::default(), 0);
        for (face, count) in corner_counts.into_iter().enumerate() {
            let start = soup.triangles.len();
            for triangle in triangulator.cut(count as usize, |i| soup.positions[corners[first + i] as usize])
            {
                let index = soup.triangles.len();
                soup.triangles.push(triangle.map(|i| corners[first + i]));
                if has_own_uvs {
                    soup.uvs.set_indices(index, triangle.map(|i| u32::try_from(first + i).unwrap_or(ABSENT)));
                }
                if has_own_colors {
                    soup.colors.set_indices(index, [face as u32; 3]);
                }
            }
            first += count as usize;
            let texture = face_textures.get(face).copied().filter(|&texture| texture < ranges.len());
            let ranges = &mut ranges[texture.unwrap_or(0)];
            let start = ranges.pop_if(|last| last.end == start).map_or(start, |last| last.start);
            ranges.push(start..soup.triangles.len());
        }
        drop(corners);
        if has_own_uvs {
            soup.uvs.values = corner_uvs;
        }
        if has_own_colors {
            soup.colors.values = face_colors;
        }
        let patch =
            |(index, triangles)| Patch { material: material(header.textures.get(index), reading), triangles };
        let patches = ranges.into_iter().enumerate().map(patch).collect();
        soup.into_model(patches, reading)
    }
}

fn material(texture: Option<&String>, reading: &mut Reading) -> Material {
    let mut material = Material::default();
    if let Some(image) = texture.and_then(|name| reading.image(reading.folder(), name)) {
        (material.ambient, material.diffuse) = (Color::WHITE, Color::WHITE);
        material.maps.diffuse = Some(Map::new(image));
    }
    material
}

/// Which properties of an element hold what. A colour comes with the value that stands for white.
enum Layout {
    Vertex {
        position: [usize; 3],
        normal: Option<[usize; 3]>,
        uv: Option<[usize; 2]>,
        color: Option<([usize; 3], f64)>,
    },
    Face {
        corners: usize,
        uvs: Option<usize>,
        texture: Option<usize>,
        color: Option<([usize; 3], f64)>,
    },
    Strips(usize),
    Other,
}

impl Layout {
    fn of(element: &Element) -> Result<Self> {
        let find = |names: &[&str]| element.find(names);
        let three = |[x, y, z]: [&str; 3]| Some([find(&[x])?, find(&[y])?, find(&[z])?]);
        let color_names =
            [["red", "green", "blue"], ["diffuse_red", "diffuse_green", "diffuse_blue"], ["r", "g", "b"]];
        let color = color_names.into_iter().find_map(three).map(|channels| {
            match element.properties[channels[0]].kind {
                Scalar::Float(_) => (channels, 1.0),
                Scalar::Unsigned(2) => (channels, 65535.0),
                _ => (channels, 255.0),
            }
        });
        let lacking = |what: &str| {
            let error = Error::new(format!("the header gives the element `{}` no {what}", element.name));
            error.with_help("export the model again")
        };
        let corners =
            || find(&["vertex_indices", "vertex_index"]).ok_or_else(|| lacking("list `vertex_indices`"));
        Ok(match element.name.as_str() {
            "vertex" => Self::Vertex {
                position: three(["x", "y", "z"]).ok_or_else(|| lacking("properties x, y and z"))?,
                normal: three(["nx", "ny", "nz"]),
                uv: find(&["s", "u", "texture_u", "texture_s"])
                    .zip(find(&["t", "v", "texture_v", "texture_t"]))
                    .map(Into::into),
                color,
            },
            "face" => Self::Face {
                corners: corners()?,
                uvs: find(&["texcoord"]),
                texture: find(&["texnumber"]),
                color,
            },
            "tristrips" => Self::Strips(corners()?),
            _ => Self::Other,
        })
    }
}
