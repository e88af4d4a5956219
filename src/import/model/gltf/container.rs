//! Gets the JSON out of a glTF or GLB file, and the bytes that a URI stands for.

use std::ops::Range;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::document::{Document, Preamble, invalid};
use super::lights;
use crate::import::model::cut_short;
use crate::import::model::reading::Reading;
use crate::import::text;
use crate::{Error, Result};

/// The document, and a GLB's binary chunk.
pub fn open(reading: &mut Reading) -> Result<(Document, Option<Vec<u8>>)> {
    let mut bytes = reading.files.read(reading.path, None)?;
    if !bytes.starts_with(b"glTF") {
        return Ok((parse(&text::decode(bytes))?, None));
    }
    let (json, binary) = chunks(&bytes)?;
    // Whichever chunk is the larger stays where it is, and only the other is copied.
    let json = if json.len() > binary.as_ref().map_or(0, Range::len) {
        let copy = binary.clone().map(|binary| bytes[binary].to_vec()).unwrap_or_default();
        narrow(std::mem::replace(&mut bytes, copy), json)
    } else {
        let copy = bytes[json].to_vec();
        bytes = narrow(bytes, binary.clone().unwrap_or_default());
        copy
    };
    Ok((parse(text::decode(json).trim_end_matches('\0'))?, binary.map(|_| bytes)))
}

fn narrow(mut bytes: Vec<u8>, range: Range<usize>) -> Vec<u8> {
    bytes.truncate(range.end);
    bytes.drain(..range.start);
    bytes
}

/// Where a GLB's JSON and binary chunks lie.
fn chunks(bytes: &[u8]) -> Result<(Range<usize>, Option<Range<usize>>)> {
    let word = |at: usize| bytes.get(at..)?.first_chunk().map(|&word| u32::from_le_bytes(word) as usize);
    let size = bytes.len();
    let (version, length) =
        word(4).zip(word(8)).ok_or_else(|| cut_short("the file ends inside the GLB header"))?;
    if version != 2 {
        return Err(wrong_version(&version.to_string()));
    }
    if length > size {
        return Err(cut_short(format!("the GLB header announces {length} bytes, but the file has {size}")));
    }
    let (mut json, mut binary, mut at) = (None, None, 12);
    while let Some(chunk_length) = word(at).filter(|_| at + 8 <= length) {
        let chunk = at + 8..(at + 8).saturating_add(chunk_length);
        if chunk.end > size {
            return Err(cut_short(format!(
                "the chunk at byte {at} announces {chunk_length} bytes, but the file has {size}"
            )));
        }
        match &bytes[at + 4..at + 8] {
            b"JSON" => json = json.or(Some(chunk.clone())),
            b"BIN\0" => binary = binary.or(Some(chunk.clone())),
            _ => {}
        }
        at = chunk.end;
    }
    Ok((json.ok_or_else(|| cut_short("the GLB file has no JSON chunk"))?, binary))
}

fn wrong_version(version: &str) -> Error {
    Error::new(format!("this is glTF version {}, and only version 2 is read", version.escape_debug()))
        .with_help("export it as glTF 2.0, or upgrade it with `npx gltf-pipeline -i IN -o OUT.glb`")
}

fn parse(json: &str) -> Result<Document> {
    lights::check_count_in(json)?;
    let check_version = |version: &str| match version.split('.').next() {
        Some("2") => Ok(()),
        Some("") => Err(invalid("this JSON has no `asset.version`, so it is not glTF")),
        _ => Err(wrong_version(version)),
    };
    match serde_json::from_str::<Document>(json) {
        Ok(document) => check_version(&document.asset.version).map(|()| document),
        Err(error) => {
            // glTF 1.0 has objects where 2.0 has arrays, and its version is the better thing to report.
            if let Ok(Preamble { asset }) = serde_json::from_str(json) {
                check_version(&asset.version)?;
            }
            let line_start: usize =
                json.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            let message = format!("cannot read the JSON: {error}").replace(char::is_control, " ");
            let located = if error.is_eof() { cut_short(message) } else { invalid(message) };
            Err(located.at_offset(json, line_start + error.column().saturating_sub(1)))
        }
    }
}

/// The name to show for a URI, which may hold megabytes of data.
pub fn name_of(uri: &str) -> Option<String> {
    (!uri.starts_with("data:"))
        .then(|| text::decode(percent_encoding::percent_decode_str(uri).collect::<Vec<u8>>()))
}

/// Reads at most `most` bytes of a file, or decodes a `data:` URI. It follows no other kind of URI.
pub fn fetch(uri: &str, most: u64, reading: &mut Reading) -> Result<Vec<u8>> {
    let Some(name) = name_of(uri) else { return decode_data(uri) };
    if uri
        .split_once("://")
        .is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.eq_ignore_ascii_case("file"))
    {
        let error = Error::new("shadelab fetches nothing from a network");
        return Err(error.with_help("download the file, and name it by a path relative to the model"));
    }
    // Not every exporter escapes names, so a percent sign may be just that.
    let folder = reading.folder();
    let path = reading.find(folder, &name).or_else(|stated| reading.find(folder, uri).map_err(|_| stated));
    reading.files.read_start(&path.unwrap_or_else(|stated| stated), most)
}

fn decode_data(uri: &str) -> Result<Vec<u8>> {
    let (kind, payload) = uri.split_once(',').ok_or_else(|| invalid("its `data:` URI has no comma"))?;
    let payload = std::borrow::Cow::from(percent_encoding::percent_decode_str(payload));
    if !kind.ends_with(";base64") {
        return Ok(payload.into_owned());
    }
    let lenient = GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let engine =
        GeneralPurpose::new(&base64::alphabet::STANDARD, lenient.with_decode_allow_trailing_bits(true));
    engine.decode(payload).map_err(|error| invalid(format!("its base64 is damaged: {error}")))
}
