//! A plugin whose loops are sure to end, for running code that nobody has tried yet.
//!
//! An endless loop hangs a GPU. lavapipe leaves it silently instead, so there it could pass for right.

use super::glsl;
use super::glsl::names::PREFIX;
use super::glsl::tokens::{Token, closing, statements, text_at};
use crate::scene::Lighting;

/// For all the loops in one call of `shade` or `base` together. It is well under lavapipe's own limit.
pub const MOST_LOOP_TURNS: u32 = 10_000;

/// What such a plugin returns, in every component, when it had to be stopped.
pub const LOOP_CUT_SHORT: f32 = -1e30;

pub fn with_bounded_loops(lighting: &Lighting) -> Lighting {
    if !lighting.has_loops {
        return lighting.clone();
    }
    let counted = count_turns(&lighting.glsl)
        .replace(&format!("{PREFIX}shade("), &format!("{PREFIX}counted_shade("))
        .replace(&format!("{PREFIX}base("), &format!("{PREFIX}counted_base("));
    let hook = |name: &str, returns: &str, cut_short: &str| {
        format!(
            "{returns} {PREFIX}{name}(Surface s, vec3 v) {{ {PREFIX}turns = 0; {returns} result = {PREFIX}counted_{name}(s, v); \
             return {PREFIX}turns > {MOST_LOOP_TURNS} ? {cut_short} : result; }}\n"
        )
    };
    let mark = format!("vec3({LOOP_CUT_SHORT:e})");
    let hooks =
        hook("shade", "Reflected", &format!("Reflected({mark}, {mark})")) + &hook("base", "vec3", &mark);
    let code = format!("int {PREFIX}turns;\n{counted}{hooks}");
    Lighting { code_hash: glsl::hash(&code), glsl: code, ..lighting.clone() }
}

/// Adds a counter to the condition of each loop.
fn count_turns(code: &str) -> String {
    let tokens = statements(code);
    let (mut result, mut copied) = (String::new(), 0);
    for (before, after) in (0..tokens.len()).filter_map(|index| condition(&tokens, index)) {
        let (start, end) = (tokens[before].offset + 1, tokens[after].offset);
        if start >= copied {
            let always = if after == before + 1 { "true" } else { "" };
            result += &code[copied..start];
            result += &format!("++{PREFIX}turns <= {MOST_LOOP_TURNS} && ({always}{})", &code[start..end]);
            copied = end;
        }
    }
    result + &code[copied..]
}

/// If a loop's head starts at `index`, the tokens just before and just after its condition.
fn condition(tokens: &[Token], index: usize) -> Option<(usize, usize)> {
    let head = || index + 1..closing(tokens, index + 1).min(tokens.len() - 1);
    let (before, after) = match (tokens[index].text, text_at(tokens, index + 1)) {
        ("while", "(") => (head().start, head().end),
        ("for", "(") => {
            let mut semicolons = head().filter(|&inner| tokens[inner].text == ";");
            (semicolons.next()?, semicolons.next()?)
        }
        _ => return None,
    };
    // A condition that declares a variable cannot be put in brackets.
    let declares = text_at(tokens, before + 1) == "bool" && text_at(tokens, before + 2) != "(";
    (before < after && !declares).then_some((before, after))
}
