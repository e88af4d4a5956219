//! Lines, words and numbers, for the text formats. Every piece is a slice of the file's text, so an error
//! needs nothing but the piece to find its line and column.

use glam::DVec3;

use super::reading::quoted;
use crate::Error;

/// Something wrong with `word`.
pub struct Fault<'a> {
    pub word: &'a str,
    pub error: Error,
}

pub type Parsed<'a, T> = Result<T, Fault<'a>>;

impl<'a> Fault<'a> {
    pub fn new(word: &'a str, message: String, help: &str) -> Self {
        Self { word, error: Error::new(message).with_help(help) }
    }

    /// `text` is what the word is a slice of.
    pub fn locate(self, text: &str) -> Error {
        let offset = offset_in(text, self.word);
        // A carriage return stands for the end of a line that was joined to the next.
        if text.contains('\r') {
            self.error.at_offset(&text.replace('\r', "\n"), offset)
        } else {
            self.error.at_offset(text, offset)
        }
    }
}

pub fn offset_in(text: &str, piece: &str) -> usize {
    piece.as_ptr().addr() - text.as_ptr().addr()
}

pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]).map(move |end| {
        let line = &text[start..end];
        start = end + 1;
        line
    })
}

/// A line's first word, and the rest without the space around it.
pub fn statement(line: &str) -> (&str, &str) {
    let line = line.trim_ascii();
    let end = line.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(line.len());
    (&line[..end], line[end..].trim_ascii_start())
}

/// The words before any comment, for a line of numbers.
pub fn words(line: &str) -> std::str::SplitAsciiWhitespace<'_> {
    // The sign in `1.#IND`, an old spelling of NaN, starts no comment.
    let comment = memchr::memchr_iter(b'#', line.as_bytes()).find(|&at| !line[..at].ends_with("1."));
    line[..comment.unwrap_or(line.len())].split_ascii_whitespace()
}

/// A name without the comment after it. The name may itself hold a `#`, as in `Material #25`.
pub fn name(rest: &str) -> &str {
    let ends_word = |at: usize| rest[at + 1..].chars().next().is_none_or(char::is_whitespace);
    let comment = rest.match_indices('#').find(|&(at, _)| rest[..at].ends_with([' ', '\t']) && ends_word(at));
    rest[..comment.map_or(rest.len(), |(at, _)| at)].trim_ascii()
}

pub fn number(word: &str) -> Parsed<'_, f64> {
    fast_float2::parse(word).ok().or_else(|| unusual_number(word)).ok_or_else(|| {
        Fault::new(word, format!("{} is not a number", quoted(word)), "write numbers as in 1, -0.5 or 2.5e-3")
    })
}

/// What exporters write under a European locale, in Fortran, or through Microsoft's C library.
#[cold]
fn unusual_number(word: &str) -> Option<f64> {
    let word = word.trim_end_matches(',').to_ascii_lowercase();
    let unsigned = word.trim_start_matches(['-', '+']);
    if unsigned.starts_with("1.#") || unsigned.starts_with("nan(") {
        return Some(f64::NAN);
    }
    fast_float2::parse(word.replace(',', ".").replace('d', "e")).ok()
}

/// Reads up to `N` numbers, and says how many there were. The others are 0.
pub fn numbers<const N: usize>(rest: &str) -> Parsed<'_, ([f64; N], usize)> {
    let (mut values, mut count) = ([0.0; N], 0);
    for (value, word) in values.iter_mut().zip(words(rest)) {
        *value = number(word)?;
        count += 1;
    }
    Ok((values, count))
}

pub fn point(rest: &str) -> Parsed<'_, DVec3> {
    match numbers(rest)? {
        (values, 3) => Ok(values.into()),
        (_, count) => Err(too_few_coordinates(rest, count)),
    }
}

pub fn too_few_coordinates(rest: &str, count: usize) -> Fault<'_> {
    let help = "give x, y and z; if this is the last line, the file may be cut short";
    Fault::new(rest, format!("3 coordinates are needed here, and there are {count}"), help)
}
