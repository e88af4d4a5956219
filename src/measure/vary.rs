//! The values of a varied key: lists and ranges.

use std::collections::{BTreeMap, HashSet};

use crate::error::{Error, Result};

/// More would take days, and is likelier a slip in a range.
const MAX_COMBINATIONS: usize = 10_000;

const SYNTAX: &str =
    "write a list (lights=1,8,64), a range in steps (time=0..2:0.5) or in factors (lights=16..4096:x4)";

#[derive(Clone, Debug, PartialEq)]
pub struct Varied {
    pub key: String,
    pub values: Vec<String>,
}

impl Varied {
    /// Reads `KEY=VALUES`.
    pub fn parse(text: &str) -> Result<Self> {
        let parts = text.split_once('=').filter(|(key, _)| !key.trim().is_empty());
        let (key, values) = parts.ok_or_else(|| fault(format!("`{text}` is not KEY=VALUES")))?;
        Ok(Self { key: key.trim().to_owned(), values: parse_values(values)? })
    }
}

/// Reads values and ranges with commas between them. A value that comes twice counts once.
pub fn parse_values(text: &str) -> Result<Vec<String>> {
    let mut values = Vec::new();
    for item in split_at_commas(text)?.into_iter().map(str::trim) {
        if item.is_empty() {
            return Err(fault(format!("`{text}` has an empty value")));
        }
        values.extend(expand_range(item)?.unwrap_or_else(|| vec![item.to_owned()]));
    }
    let mut seen = HashSet::new();
    values.retain(|value| seen.insert(value.clone()));
    Ok(values)
}

/// Every combination of the values, with the last key changing fastest.
pub fn combinations(varied: &[Varied]) -> Result<Vec<BTreeMap<String, String>>> {
    let total = varied.iter().map(|varied| varied.values.len()).fold(1, usize::saturating_mul);
    if total > MAX_COMBINATIONS {
        return Err(Error::new(format!(
            "{total} combinations are too many: the limit is {MAX_COMBINATIONS}"
        ))
        .with_help("vary fewer keys, or take larger steps"));
    }
    let mut rows = vec![BTreeMap::new()];
    for Varied { key, values } in varied {
        if rows.first().is_some_and(|row| row.contains_key(key)) {
            return Err(
                Error::new(format!("`{key}` is varied twice")).with_help("put all its values in one list")
            );
        }
        let extend = |row: BTreeMap<String, String>| {
            values
                .iter()
                .map(move |value| row.clone().into_iter().chain([(key.clone(), value.clone())]).collect())
        };
        rows = rows.into_iter().flat_map(extend).collect();
    }
    Ok(rows)
}

fn fault(message: String) -> Error {
    Error::new(message).with_help(SYNTAX)
}

/// A comma within brackets, braces or quotes belongs to its value.
fn split_at_commas(text: &str) -> Result<Vec<&str>> {
    let (mut items, mut start, mut closers) = (Vec::new(), 0, Vec::new());
    for (offset, character) in text.char_indices() {
        // An apostrophe within a file's name opens nothing.
        let starts_value = !closers.is_empty() || text[start..offset].trim().is_empty();
        match character {
            _ if closers.last() == Some(&character) => drop(closers.pop()),
            _ if matches!(closers.last(), Some('"' | '\'')) => {}
            '"' | '\'' if starts_value => closers.push(character),
            '[' => closers.push(']'),
            '{' => closers.push('}'),
            ',' if closers.is_empty() => {
                items.push(&text[start..offset]);
                start = offset + 1;
            }
            _ => {}
        }
    }
    if let Some(closer) = closers.pop() {
        return Err(fault(format!("`{text}` lacks a closing `{closer}`")));
    }
    items.push(&text[start..]);
    Ok(items)
}

/// The values of `FIRST..LAST`, `FIRST..LAST:STEP` or `FIRST..LAST:xFACTOR`; `None` for anything else.
fn expand_range(item: &str) -> Result<Option<Vec<String>>> {
    let number =
        |text: &str| text.trim().replace('_', "").parse::<f64>().ok().filter(|number| number.is_finite());
    let start = item.split_once("..").and_then(|(first, rest)| Some((number(first)?, rest)));
    let Some((first, rest)) = start else { return Ok(None) };
    let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
    let factor = step.trim().strip_prefix(['x', '*']);
    let (Some(last), Some(step)) = (number(last), number(factor.unwrap_or(step))) else {
        return Err(fault(format!("cannot read the range `{item}`")));
    };
    let steps = match factor {
        Some(_) if first > 0.0 => (last / first).ln() / step.ln(),
        Some(_) => f64::NAN,
        None => (last - first) / step,
    };
    if !(steps.is_finite() && steps >= 0.0) {
        return Err(fault(format!("the range `{item}` never reaches its end")));
    }
    if steps >= MAX_COMBINATIONS as f64 {
        return Err(fault(format!(
            "the range `{item}` has more than the limit of {MAX_COMBINATIONS} values"
        )));
    }
    // Whole ends mean a count, such as that of the lights, and a factor of 1.5 must not break it.
    let is_count = !item.split(':').next().unwrap_or_default().replacen("..", "", 1).contains('.');
    let value = |index: i32| match factor {
        Some(_) if is_count && first.min(last) >= 1.0 => (first * step.powi(index)).round(),
        Some(_) => first * step.powi(index),
        None => first + step * f64::from(index),
    };
    // Rounding keeps 0.1 + 0.2 from showing as 0.30000000000000004.
    let text = |value: f64| ((value * 1e9).round() / 1e9 + 0.0).to_string();
    Ok(Some((0..=(steps + 1e-9) as i32).map(value).map(text).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_give_their_values() {
        let cases = [
            ("1, 8,64,8", "1|8|64"),
            ("1..3,10", "1|2|3|10"),
            ("0..0.3:0.1", "0|0.1|0.2|0.3"),
            ("1..-1:-1", "1|0|-1"),
            ("16..5000:x4", "16|64|256|1024|4096"),
            ("1..1000:*10", "1|10|100|1000"),
            ("1..6:x1.5", "1|2|3|5"),
            ("1.0..3:x1.5", "1|1.5|2.25"),
            ("[1,0,0],{ hsb = [0, 1, 1] },\"a,]b\"", "[1,0,0]|{ hsb = [0, 1, 1] }|\"a,]b\""),
            ("../a.glsl,it's.glsl,640x360", "../a.glsl|it's.glsl|640x360"),
        ];
        for (text, expected) in cases {
            assert_eq!(parse_values(text).unwrap().join("|"), expected);
        }
    }

    #[test]
    fn what_would_never_end_or_cannot_be_read_is_refused() {
        for text in [
            "", "1,,2", "[1,2", "5..1", "1..5:0", "0..8:x2", "1..8:x1", "1..8:x-2", "1..", "1..1e12",
            "1..4:y",
        ] {
            assert!(parse_values(text).is_err(), "{text}");
        }
        let varied =
            |texts: &[&str]| texts.iter().map(|text| Varied::parse(text).unwrap()).collect::<Vec<_>>();
        assert!(combinations(&varied(&["a=1..200", "b=1..200"])).is_err());
        assert!(combinations(&varied(&["a=1", "a=2"])).is_err());
        assert_eq!(combinations(&varied(&["a=1..3", "b=x,y"])).unwrap().len(), 6);
    }
}
