//! Guessing what a mistyped name was meant to be.

use std::collections::HashMap;

/// More names than this are not listed in a message.
const MOST_LISTED: usize = 30;

/// The known name most like `unknown`, if any is close.
pub fn nearest<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let shorten = |name: &str| name.chars().take(64).collect::<String>().to_lowercase();
    let unknown = shorten(unknown);
    let likeness = |name: &str| {
        let name = shorten(name);
        // The first measure forgives a wrong ending, and the second a slip anywhere.
        strsim::jaro_winkler(&unknown, &name) + strsim::normalized_damerau_levenshtein(&unknown, &name)
    };
    let best = known.into_iter().map(|name| (likeness(name), name)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(likeness, _)| *likeness > 1.2).map(|(_, name)| name)
}

/// A cure for an unknown name: the nearest known one, or else the list of them.
pub fn choices<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    match nearest(unknown, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "there are none to choose from".to_owned(),
        None if known.len() > MOST_LISTED => {
            format!("choose from {} and others", known[..MOST_LISTED].join(", "))
        }
        None => format!("choose from {}", known.join(", ")),
    }
}

/// Looks a name up, in another letter case if that leaves no doubt. The error is a cure.
pub fn find_name(name: &str, indices: &HashMap<&str, usize>) -> Result<usize, String> {
    if let Some(&index) = indices.get(name) {
        return Ok(index);
    }
    let mut alike = indices.iter().filter(|(other, _)| other.eq_ignore_ascii_case(name));
    if let (Some((_, &index)), None) = (alike.next(), alike.next()) {
        return Ok(index);
    }
    let mut known: Vec<_> = indices.keys().copied().collect();
    known.sort_unstable();
    Err(choices(name, known))
}
