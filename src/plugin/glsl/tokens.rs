//! Just enough of a GLSL lexer to find names, brackets and directives.

/// A word, a number, a quoted file name or one other character.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    pub offset: usize,
    /// Whether it is on a line that starts with `#`.
    pub in_directive: bool,
}

impl Token<'_> {
    pub fn is_name(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
    }
}

/// Turns comments into spaces, byte for byte, so that offsets and line numbers stay as they were.
/// Fails with the offset of a `/*` that is never closed.
pub fn blank_comments(source: &str) -> Result<String, usize> {
    let mut code = String::with_capacity(source.len());
    while let Some(skip) = source[code.len()..].find(['/', '"']) {
        code.push_str(&source[code.len()..][..skip]);
        let rest = &source[code.len()..];
        let comment = if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(inside) = rest.strip_prefix("/*") {
            inside.find("*/").ok_or(code.len())? + 4
        } else {
            code.push_str(&rest[..quoted_length(rest).unwrap_or(1)]);
            continue;
        };
        code.extend(rest[..comment].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
    }
    code.push_str(&source[code.len()..]);
    Ok(code)
}

/// The length of the `"..."` that `text` starts with, if it closes on the same line.
fn quoted_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('"')?;
    inside.find(['"', '\n']).filter(|&end| inside[end..].starts_with('"')).map(|end| end + 2)
}

/// Splits code that has no comments.
pub fn tokenize(code: &str) -> Vec<Token<'_>> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    let (mut offset, mut in_directive, mut at_line_start) = (0, false, true);
    while let Some(first) = code[offset..].chars().next() {
        let rest = &code[offset..];
        if rest.starts_with("\\\n") {
            offset += 2;
        } else if first.is_ascii_whitespace() {
            offset += 1;
            if first == '\n' {
                (in_directive, at_line_start) = (false, true);
            }
        } else {
            let is_number = first.is_ascii_digit();
            let length = if is_word(first) {
                rest.find(|c| !(is_word(c) || is_number && c == '.')).unwrap_or(rest.len())
            } else {
                quoted_length(rest).unwrap_or(first.len_utf8())
            };
            in_directive |= at_line_start && first == '#';
            at_line_start = false;
            tokens.push(Token { text: &rest[..length], offset, in_directive });
            offset += length;
        }
    }
    tokens
}

/// The tokens that are not part of a directive.
pub fn statements(code: &str) -> Vec<Token<'_>> {
    tokenize(code).into_iter().filter(|token| !token.in_directive).collect()
}

/// Splits `# include "a"` into `include` and `"a"`.
pub fn directive(line: &str) -> Option<(&str, &str)> {
    let rest = line.trim_start().strip_prefix('#')?.trim_start();
    let (name, argument) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
    Some((name, argument.trim()))
}

/// The text of the token at `index`, or nothing past either end.
pub fn text_at<'a>(tokens: &[Token<'a>], index: usize) -> &'a str {
    tokens.get(index).map_or("", |token| token.text)
}

/// The index of the bracket that closes the one at `open`, or the length if none does.
pub fn closing(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate().skip(open) {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" if depth <= 1 => return index,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
    }
    tokens.len()
}
