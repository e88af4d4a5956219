//! A scene file's values, each with the place that it came from.

use std::borrow::Cow;
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// A byte offset in the file.
    Text(u32),
    /// An index into the command line's settings.
    Flag(u32),
}

pub struct Node<'a> {
    pub place: Place,
    pub value: Value<'a>,
}

pub enum Value<'a> {
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(Cow<'a, str>),
    List(Vec<Node<'a>>),
    Table(Box<Table<'a>>),
}

/// Keys and values in the order in which they were written.
#[derive(Default)]
pub struct Table<'a> {
    pub entries: Vec<(Cow<'a, str>, Node<'a>)>,
    pub form: Form,
    /// Only for large tables, where a search would make loading quadratic.
    index: Option<HashMap<Cow<'a, str>, usize>>,
}

/// How a table was written. TOML does not let a table that was begun in one form go on in another.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Form {
    /// Only on the way to a deeper `[header]`, so far.
    #[default]
    Implied,
    Header,
    Dotted,
    Inline,
}

const LARGEST_SEARCHED_TABLE: usize = 32;

impl<'a> Node<'a> {
    pub fn table(place: Place, form: Form) -> Self {
        Self { place, value: Value::Table(Box::new(Table { form, ..Table::default() })) }
    }

    pub fn list(place: Place) -> Self {
        Self { place, value: Value::List(Vec::new()) }
    }
}

impl<'a> Table<'a> {
    fn position(&self, key: &str) -> Option<usize> {
        match &self.index {
            Some(index) => index.get(key).copied(),
            None => self.entries.iter().position(|(name, _)| name == key),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node<'a>> {
        self.position(key).map(|position| &self.entries[position].1)
    }

    /// The value of `key`, which `make` supplies if there is none yet.
    pub fn get_or(&mut self, key: Cow<'a, str>, make: impl FnOnce() -> Node<'a>) -> &mut Node<'a> {
        let position = self.position(&key).unwrap_or_else(|| self.push(key, make()));
        &mut self.entries[position].1
    }

    fn push(&mut self, key: Cow<'a, str>, node: Node<'a>) -> usize {
        let position = self.entries.len();
        // Growing one by one is slower, but a file may hold millions of small tables.
        if position < LARGEST_SEARCHED_TABLE {
            self.entries.reserve_exact(1);
        } else {
            let names = || self.entries.iter().map(|(name, _)| name.clone()).zip(0..).collect();
            self.index.get_or_insert_with(names).insert(key.clone(), position);
        }
        self.entries.push((key, node));
        position
    }
}
