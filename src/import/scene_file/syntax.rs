//! TOML text to a tree.
//!
//! The `toml` crate holds all of a file's tokens, events and tables at once, which for the largest scene file
//! is several gigabytes. Here its parser is fed one statement at a time, and builds a small tree.

use std::borrow::Cow;

use toml_parser::decoder::{Encoding, ScalarKind};
use toml_parser::lexer::TokenKind;
use toml_parser::parser::{EventReceiver, ValidateWhitespace, parse_document};
use toml_parser::{ErrorSink, Expected, ParseError, Raw, Source, Span};

use super::tree::{Form, Node, Place, Table, Value};
use crate::{Error, Result};

const DEEPEST_NESTING: usize = 16;
/// These two keep the densest possible file under 2 GiB. A tree's size is counted in nodes of 40 bytes.
const LARGEST_TREE: usize = 28 << 20;
const MOST_TOKENS_IN_A_VALUE: usize = 1 << 24;

/// With a `flag`, every value gets that place in lieu of its offset.
pub fn parse(text: &str, flag: Option<Place>) -> Result<Node<'_>> {
    let (root, header, keys, open) = Default::default();
    let mut builder = Builder { text, flag, root, header, keys, open };
    let (mut tokens, mut depth, mut fault, mut size) = (Vec::new(), 0, None, 0);
    for token in Source::new(text).lex() {
        tokens.push(token);
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => depth -= 1,
            _ => {}
        }
        size += match token.kind() {
            TokenKind::LeftCurlyBracket => 3,
            TokenKind::LeftSquareBracket | TokenKind::Equals => 2,
            kind => usize::from(kind == TokenKind::Comma),
        };
        if size > LARGEST_TREE || tokens.len() > MOST_TOKENS_IN_A_VALUE {
            let error = Error::new(
                "the file has too many values: the limit is about 16 million, or 8 million in one list",
            );
            let help = "put geometry in a model file, and many lights in [[light_fields]] or a glTF";
            return Err(error.at_offset(text, tokens[0].span().start()).with_help(help));
        }
        if token.kind() == TokenKind::Eof || (token.kind() == TokenKind::Newline && depth <= 0) {
            parse_document(
                &tokens,
                &mut ValidateWhitespace::new(&mut builder, Source::new(text)),
                &mut fault,
            );
            if let Some(fault) = fault {
                return Err(explain(&fault, text, tokens[0].span().start()));
            }
            tokens.clear();
        }
    }
    Ok(Node { place: Place::Text(0), value: Value::Table(Box::new(builder.root)) })
}

type Key<'a> = (Cow<'a, str>, Place);

struct Builder<'a> {
    text: &'a str,
    flag: Option<Place>,
    root: Table<'a>,
    /// The keys of the last `[header]`.
    header: Vec<Key<'a>>,
    /// The dotted key whose value comes next.
    keys: Vec<Key<'a>>,
    /// The lists and inline tables not yet closed, each with its own key.
    open: Vec<(Vec<Key<'a>>, Node<'a>)>,
}

impl<'a> Builder<'a> {
    fn place(&self, span: Span) -> Place {
        self.flag.unwrap_or(Place::Text(span.start() as u32))
    }

    fn raw(&self, span: Span, encoding: Option<Encoding>) -> Raw<'a> {
        Raw::new_unchecked(self.text.get(span.start()..span.end()).unwrap_or_default(), encoding, span)
    }

    fn begin(&mut self, node: Node<'a>, span: Span, errors: &mut dyn ErrorSink) -> bool {
        self.open.push((std::mem::take(&mut self.keys), node));
        if self.open.len() > DEEPEST_NESTING {
            errors.report_error(ParseError::new("brackets are nested too deeply").with_unexpected(span));
        }
        self.open.len() <= DEEPEST_NESTING
    }

    fn end(&mut self, errors: &mut dyn ErrorSink) {
        if let Some((keys, node)) = self.open.pop() {
            self.keys = keys;
            self.store(node, errors);
        }
    }

    fn store(&mut self, node: Node<'a>, errors: &mut dyn ErrorSink) {
        let table = match self.open.last_mut().map(|(_, node)| &mut node.value) {
            Some(Value::List(list)) => return list.push(node),
            Some(Value::Table(table)) => Some(&mut **table),
            _ => descend(&mut self.root, &self.header, Form::Implied),
        };
        let Some((key, place)) = self.keys.pop() else { return };
        match table
            .and_then(|table| descend(table, &self.keys, Form::Dotted))
            .filter(|table| table.get(&key).is_none())
        {
            Some(table) => drop(table.get_or(key, || Node { place, ..node })),
            None => errors.report_error(given_twice(&(key, place))),
        }
        self.keys.clear();
    }

    /// Starts the table that a `[header]` or a `[[header]]` names.
    fn declare(&mut self, in_list: bool, errors: &mut dyn ErrorSink) {
        self.header = std::mem::take(&mut self.keys);
        let Some((key @ (name, place), path)) = self.header.split_last() else { return };
        let make = || if in_list { Node::list(*place) } else { Node::table(*place, Form::Implied) };
        let has_header =
            |node: &Node| matches!(&node.value, Value::Table(table) if table.form == Form::Header);
        match descend(&mut self.root, path, Form::Implied).map(|table| table.get_or(name.clone(), make)) {
            Some(Node { value: Value::List(list), place: first })
                if in_list && (first == place || list.last().is_some_and(has_header)) =>
            {
                list.push(Node::table(*place, Form::Header));
            }
            Some(Node { value: Value::Table(table), .. }) if !in_list && table.form == Form::Implied => {
                table.form = Form::Header;
            }
            _ => errors.report_error(given_twice(key)),
        }
    }
}

/// Follows keys down, making tables of this `form` on the way. A list stands for its last table.
fn descend<'t, 'a>(table: &'t mut Table<'a>, keys: &[Key<'a>], form: Form) -> Option<&'t mut Table<'a>> {
    keys.iter().try_fold(table, |table, (key, place)| {
        let value = match &mut table.get_or(key.clone(), || Node::table(*place, form)).value {
            Value::List(list) => &mut list.last_mut()?.value,
            value => value,
        };
        let Value::Table(table) = value else { return None };
        let is_closed = matches!((table.form, form), (Form::Inline, _) | (Form::Header, Form::Dotted));
        (!is_closed).then_some(&mut **table)
    })
}

fn given_twice((key, place): &Key) -> ParseError {
    let offset = if let Place::Text(offset) = *place { offset as usize } else { 0 };
    ParseError::new(format!("`{key}` is given twice")).with_unexpected(Span::new_unchecked(offset, offset))
}

impl EventReceiver for Builder<'_> {
    fn std_table_close(&mut self, _: Span, errors: &mut dyn ErrorSink) {
        self.declare(false, errors);
    }

    fn array_table_close(&mut self, _: Span, errors: &mut dyn ErrorSink) {
        self.declare(true, errors);
    }

    fn inline_table_open(&mut self, span: Span, errors: &mut dyn ErrorSink) -> bool {
        self.begin(Node::table(self.place(span), Form::Inline), span, errors)
    }

    fn inline_table_close(&mut self, _: Span, errors: &mut dyn ErrorSink) {
        self.end(errors);
    }

    fn array_open(&mut self, span: Span, errors: &mut dyn ErrorSink) -> bool {
        self.begin(Node::list(self.place(span)), span, errors)
    }

    fn array_close(&mut self, _: Span, errors: &mut dyn ErrorSink) {
        self.end(errors);
    }

    fn simple_key(&mut self, span: Span, encoding: Option<Encoding>, errors: &mut dyn ErrorSink) {
        if self.keys.len() == DEEPEST_NESTING {
            return errors.report_error(ParseError::new("the key has too many dots").with_unexpected(span));
        }
        let mut key = Cow::Borrowed("");
        self.raw(span, encoding).decode_key(&mut key, errors);
        self.keys.push((key, self.place(span)));
    }

    fn scalar(&mut self, span: Span, encoding: Option<Encoding>, errors: &mut dyn ErrorSink) {
        let mut text = Cow::Borrowed("");
        let value = match self.raw(span, encoding).decode_scalar(&mut text, errors) {
            ScalarKind::String => Some(Value::Text(text)),
            ScalarKind::Boolean(value) => Some(Value::Bool(value)),
            ScalarKind::Integer(radix) => (i64::from_str_radix(&text, radix.value()).map(Value::Integer))
                .or_else(|_| text.parse().map(Value::Float))
                .ok(),
            ScalarKind::Float => text.parse().map(Value::Float).ok(),
            ScalarKind::DateTime => None,
        };
        match value {
            Some(value) => self.store(Node { place: self.place(span), value }, errors),
            None => errors.report_error(ParseError::new("this is not a number").with_unexpected(span)),
        }
    }
}

/// `statement` is where the statement that holds the fault starts.
fn explain(fault: &ParseError, text: &str, statement: usize) -> Error {
    let offset = fault.unexpected().or(fault.context()).map_or(statement, |span| span.start());
    // An unclosed bracket is noticed only at the end of the file.
    let offset = if offset >= text.trim_end().len() { statement } else { text.floor_char_boundary(offset) };
    let start = text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let expected = fault.expected().unwrap_or_default().iter().filter_map(|expected| match expected {
        Expected::Literal("\n") => Some("a new line".to_owned()),
        Expected::Literal(text) => Some(format!("`{text}`")),
        Expected::Description(text) => Some((*text).to_owned()),
        _ => None,
    });
    let expected = expected.collect::<Vec<_>>().join(" or ");
    let message = match expected.is_empty() {
        true => fault.description().to_owned(),
        false => format!("{}; expected {expected}", fault.description()),
    };
    let help = match fault.description().ends_with("twice") {
        true => "merge the two; a list is written either as [[lights]] tables or as one `lights = [...]`",
        false => likely_cause(line),
    };
    Error::new(message).at_offset(text, offset).with_help(help)
}

/// Knows what word processors, and habits from other languages, do to a line.
fn likely_cause(line: &str) -> &'static str {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let code = line.split('#').next().unwrap_or_default();
    let has_bytes = |test: fn(&[u8]) -> bool| code.as_bytes().windows(3).any(test);
    if code.contains(['“', '”', '„', '‘', '’', '«', '»']) {
        "this line has curly quotes; type straight ones (\")"
    } else if code.contains(['−', '–', '—']) {
        "this line has a typographic dash; type a plain minus sign (-)"
    } else if code.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}', '\u{3000}']) {
        "this line has a non-breaking or invisible space; type its spaces again"
    } else if value.starts_with('"') && value.contains('\\') {
        "in a path, write / for each backslash, or use 'single quotes'"
    } else if value.starts_with('#') {
        "# starts a comment; put a colour in quotes, as in \"#ff8000\""
    } else if !code.contains('[')
        && has_bytes(|b| b[0].is_ascii_digit() && b[1] == b',' && b[2].is_ascii_digit())
    {
        "write 0.5 with a point, not a decimal comma; a list needs brackets, as in [1, 2, 3]"
    } else if has_bytes(|b| b" =[,-".contains(&b[0]) && b[1] == b'.' && b[2].is_ascii_digit()) {
        "a number needs a digit before its point, as in 0.5"
    } else if value.starts_with(char::is_alphabetic) {
        "put text in quotes, as in type = \"point\"; true and false are in lower case"
    } else {
        "a scene file is TOML: each line is `key = value`, a [table] or a # comment, and brackets come in pairs"
    }
}
