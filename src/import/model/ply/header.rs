//! The header of a PLY file, which lays out the rest.

use crate::import::model::reading::quoted;
use crate::import::model::words::{self, Fault, Parsed};

#[derive(Default)]
pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The names on MeshLab's `comment TextureFile` lines.
    pub textures: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Encoding {
    #[default]
    Text,
    LittleEndian,
    BigEndian,
}

pub struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

pub struct Property {
    pub name: String,
    pub kind: Scalar,
    /// A list has the type of its length here.
    pub length: Option<Scalar>,
}

/// A type of number, with its size in bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Scalar {
    fn parse(word: &str) -> Parsed<'_, Self> {
        Ok(match word {
            "char" | "int8" => Self::Signed(1),
            "uchar" | "uint8" => Self::Unsigned(1),
            "short" | "int16" => Self::Signed(2),
            "ushort" | "uint16" => Self::Unsigned(2),
            "int" | "int32" => Self::Signed(4),
            "uint" | "uint32" => Self::Unsigned(4),
            "int64" => Self::Signed(8),
            "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Float(4),
            "double" | "float64" => Self::Float(8),
            _ => {
                let help = "the types are char, uchar, short, ushort, int, uint, float and double";
                return Err(Fault::new(word, format!("{} is not a type", quoted(word)), help));
            }
        })
    }

    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }
}

impl Element {
    /// The index of the property that has one of these names.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        self.properties.iter().position(|property| names.contains(&property.name.as_str()))
    }
}

impl Header {
    /// `text` runs up to the line `end_header`.
    pub fn parse(text: &str) -> Parsed<'_, Self> {
        let mut header = Self::default();
        for line in words::lines(text) {
            let malformed = |help| Fault::new(line, "cannot read this line of the header".to_owned(), help);
            match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
                ["format", "ascii", ..] => header.encoding = Encoding::Text,
                ["format", "binary_little_endian", ..] => header.encoding = Encoding::LittleEndian,
                ["format", "binary_big_endian", ..] => header.encoding = Encoding::BigEndian,
                ["format", ..] => {
                    return Err(malformed(
                        "the formats are ascii, binary_little_endian and binary_big_endian",
                    ));
                }
                ["comment", "TextureFile", name, ..] => {
                    header.textures.push(line[words::offset_in(line, name)..].trim_end().to_owned());
                }
                ["element", ref rest @ ..] => {
                    let element =
                        parse_element(rest).ok_or_else(|| malformed("write `element NAME COUNT`"))?;
                    header.elements.push(element);
                }
                ["property", ref rest @ ..] => {
                    let (name, kind, length) = match *rest {
                        ["list", length, kind, name, ..] => (name, kind, Some(Scalar::parse(length)?)),
                        [kind, name, ..] => (name, kind, None),
                        _ => {
                            return Err(malformed(
                                "write `property TYPE NAME` or `property list TYPE TYPE NAME`",
                            ));
                        }
                    };
                    let element = header
                        .elements
                        .last_mut()
                        .ok_or_else(|| malformed("put an `element` line before it"))?;
                    element.properties.push(Property {
                        name: name.to_ascii_lowercase(),
                        kind: Scalar::parse(kind)?,
                        length,
                    });
                }
                // Comments, of which some old programs write a few without the keyword.
                _ => {}
            }
        }
        Ok(header)
    }

    /// The fewest bytes that the announced elements can take.
    pub fn least_body_size(&self) -> u128 {
        let least = |property: &Property| match self.encoding {
            Encoding::Text => 1,
            _ => property.length.unwrap_or(property.kind).size() as u128,
        };
        let of_element =
            |element: &Element| element.count as u128 * element.properties.iter().map(least).sum::<u128>();
        self.elements.iter().map(of_element).sum()
    }
}

fn parse_element(words: &[&str]) -> Option<Element> {
    let [name, count, ..] = words else { return None };
    Some(Element { name: name.to_ascii_lowercase(), count: count.parse().ok()?, properties: Vec::new() })
}
