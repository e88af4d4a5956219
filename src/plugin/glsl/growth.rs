//! Estimates how large code becomes once its macros are expanded or, as drivers do, its functions inlined.
//!
//! Forty definitions that each use the last one twice would keep the compiler or the driver busy for ever.

use std::collections::HashMap;

use super::names::declarations;
use super::tokens::{Token, closing, statements, text_at, tokenize};

pub const MOST_TOKENS: f64 = 2e6;
const DEEPEST: usize = 200;

/// In tokens: `fixed`, plus `copies` times the size of the arguments.
#[derive(Clone, Copy, Default)]
struct Size {
    fixed: f64,
    copies: f64,
}

#[derive(Clone, Copy)]
struct Definition<'a> {
    /// A macro's. A function's arguments are worked out once, however often they are used.
    parameters: &'a [Token<'a>],
    body: &'a [Token<'a>],
}

#[derive(Default)]
struct Estimator<'a> {
    /// A name has several if it is overloaded or redefined, and then the largest counts.
    definitions: HashMap<&'a str, Vec<Definition<'a>>>,
    sizes: HashMap<&'a str, Size>,
}

pub fn with_macros_expanded(code: &str) -> f64 {
    let tokens = tokenize(code);
    let mut estimator = Estimator::default();
    let is_same_line = |a: &Token, b: &Token| !code[a.offset..b.offset].replace("\\\n", "").contains('\n');
    let mut uses = Vec::new();
    for line in tokens.chunk_by(is_same_line) {
        match line {
            [hash, define, name, rest @ ..] if hash.text == "#" && define.text == "define" => {
                let has_parameters = code[name.offset + name.text.len()..].starts_with('(');
                let (parameters, body) = rest.split_at(if has_parameters { closing(rest, 0) } else { 0 });
                estimator.definitions.entry(name.text).or_default().push(Definition { parameters, body });
            }
            _ => uses.extend_from_slice(line),
        }
    }
    estimator.measure(Definition { parameters: &[], body: &uses }, 0).fixed
}

/// `code` must have no macros left.
pub fn with_functions_inlined(code: &str) -> f64 {
    let tokens = statements(code);
    let mut estimator = Estimator::default();
    for index in declarations(&tokens).globals {
        let open = closing(&tokens, index + 1) + 1;
        if text_at(&tokens, index + 1) == "(" && text_at(&tokens, open) == "{" {
            let definition = Definition { parameters: &[], body: &tokens[open..closing(&tokens, open)] };
            estimator.definitions.entry(tokens[index].text).or_default().push(definition);
        }
    }
    ["shade", "base"].iter().filter_map(|name| estimator.size_of(name, 0)).map(|size| size.fixed).sum()
}

impl<'a> Estimator<'a> {
    fn size_of(&mut self, name: &'a str, depth: usize) -> Option<Size> {
        // Taking it out first means that a definition which mentions itself is not followed round.
        if let Some(definitions) = self.definitions.remove(name) {
            let sizes = definitions.into_iter().map(|definition| self.measure(definition, depth + 1));
            let larger =
                |a: Size, b: Size| Size { fixed: a.fixed.max(b.fixed), copies: a.copies.max(b.copies) };
            let size = sizes.fold(Size::default(), larger);
            self.sizes.insert(name, size);
        }
        self.sizes.get(name).copied()
    }

    fn measure(&mut self, Definition { parameters, body }: Definition<'a>, depth: usize) -> Size {
        if depth > DEEPEST {
            return Size { fixed: f64::INFINITY, copies: 1.0 };
        }
        // How often what is inside each open bracket will be copied, and what the next bracket multiplies that by.
        let (mut size, mut open, mut factor) = (Size::default(), Vec::new(), 1.0);
        for token in body {
            let copies = open.last().copied().unwrap_or(1.0);
            match token.text {
                "(" => open.push(copies * factor),
                ")" => drop(open.pop()),
                _ => {}
            }
            let own = self.size_of(token.text, depth).unwrap_or(Size { fixed: 1.0, copies: 1.0 });
            factor = own.copies.max(1.0);
            size.fixed += copies * own.fixed.max(1.0);
            if token.is_name() && parameters.iter().any(|parameter| parameter.text == token.text) {
                size.copies += copies;
            }
        }
        size
    }
}
