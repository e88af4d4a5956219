//! Text as people save it, turned into UTF-8 with `\n` line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. It takes the bytes over,
/// because a model's text may be too large to hold twice.
pub fn decode(bytes: impl Into<Vec<u8>>) -> String {
    let mut bytes = bytes.into();
    if let Some(encoding) = wide_encoding(&bytes) {
        bytes = encoding.decode_with_bom_removal(&bytes).0.into_owned().into_bytes();
    } else if let Some((_, mark)) = Encoding::for_bom(&bytes) {
        bytes.drain(..mark);
    }
    unify_line_ends(&mut bytes);
    String::from_utf8(bytes).unwrap_or_else(|error| decode_by_line(error.as_bytes()))
}

/// Without a mark, UTF-16 gives itself away: every second byte of its ASCII characters is zero.
fn wide_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return (encoding != UTF_8).then_some(encoding);
    }
    let pairs = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let mostly_zero = |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

fn unify_line_ends(bytes: &mut Vec<u8>) {
    let Some(first) = memchr::memchr(b'\r', bytes) else { return };
    let (mut kept, mut after_return) = (first, false);
    for index in first..bytes.len() {
        let byte = bytes[index];
        bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
        kept += usize::from(!(after_return && byte == b'\n'));
        after_return = byte == b'\r';
    }
    bytes.truncate(kept);
}

/// A file that two editors have touched may be UTF-8 in one line and Windows-1252 in the next.
fn decode_by_line(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len() + 64);
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        match str::from_utf8(line) {
            Ok(line) => text.push_str(line),
            Err(_) => text.push_str(&WINDOWS_1252.decode_without_bom_handling(line).0),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "name = \"café €\"\n\nlast";

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        for line_end in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{feff}"] {
                let text = format!("{mark}{}", TEXT.replace('\n', line_end));
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.into_bytes(), little, big] {
                    assert_eq!(decode(bytes), TEXT);
                }
            }
        }
        assert_eq!(decode(b"name = \"caf\xe9 \x80\"\r\n\r\nlast"), TEXT);
    }

    #[test]
    fn one_line_in_a_legacy_encoding_does_not_spoil_the_others() {
        assert_eq!(decode(b"# \xa9 1999\ncaf\xc3\xa9"), "# © 1999\ncafé");
    }
}
