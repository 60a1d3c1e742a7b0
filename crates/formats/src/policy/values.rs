//! Reads single values, noting each mistake with its line and going on.

use std::{collections::HashSet, str::FromStr};

use grantbook_model::{
    Error, Expiry,
    policy::{Name, Problems, Reference, unknown},
    typed_time::{Purpose, Typing, UTC},
};
use strum::VariantNames;

use super::tree::{Node, Shape};

pub struct Reader<'a> {
    source: &'a str,
    line_starts: Vec<usize>,
    pub problems: Problems,
}

/// A table whose keys are all known.
pub struct Record<'a> {
    pub line: u32,
    values: Vec<(Name, Node<'a>)>,
}

impl<'a> Record<'a> {
    pub fn get(&self, key: &str) -> Option<Node<'a>> {
        self.values.iter().find(|(name, _)| name.text == key).map(|&(_, node)| node)
    }
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a str) -> Reader<'a> {
        let line_starts = source.match_indices('\n').map(|(at, _)| at + 1).collect();
        Reader { source, line_starts, problems: Problems::default() }
    }

    pub fn line_at(&self, offset: usize) -> u32 {
        1 + self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    pub fn line(&self, node: Node) -> u32 {
        self.line_at(node.offset(self.source))
    }

    pub fn shape(&self, node: Node<'a>) -> Shape<'a> {
        node.shape(self.source)
    }

    pub fn fail<T>(&mut self, node: Node, message: impl std::fmt::Display) -> Option<T> {
        self.problems.add(self.line(node), message);
        None
    }

    fn mismatch<T>(&mut self, node: Node, wanted: &str, found: &Shape) -> Option<T> {
        self.fail(node, format!("Expected {wanted}, but this is {}.", found.noun()))
    }

    pub fn text(&mut self, node: Node<'a>) -> Option<String> {
        match self.shape(node) {
            Shape::Text(text) => Some(text.into_owned()),
            other => self.mismatch(node, "text in quotes", &other),
        }
    }

    pub fn name(&mut self, node: Node<'a>) -> Option<Name> {
        Some(Name { text: self.text(node)?, line: self.line(node) })
    }

    pub fn flag(&mut self, node: Node<'a>) -> Option<bool> {
        match self.shape(node) {
            Shape::Flag(flag) => Some(flag),
            other => self.mismatch(node, "true or false, without quotes", &other),
        }
    }

    pub fn choice<T: FromStr + VariantNames>(&mut self, node: Node<'a>) -> Option<T> {
        let text = self.text(node)?;
        text.parse().ok().or_else(|| self.fail(node, format!("Expected one of {:?}, not {text:?}.", T::VARIANTS)))
    }

    pub fn parsed<T: FromStr<Err = Error>>(&mut self, node: Node<'a>) -> Option<T> {
        self.text(node)?.parse().map_or_else(|error| self.fail(node, error), Some)
    }

    /// The record's `expires`, or never.
    pub fn expiry(&mut self, record: &Record<'a>) -> Option<Expiry> {
        let Some(node) = record.get("expires") else { return Some(Expiry::NEVER) };
        let typing = Typing { purpose: Purpose::Expiry, now: None, zone: UTC };
        let parsed = match self.shape(node) {
            Shape::Time(text) => typing.read(&text),
            Shape::Text(text) => typing.read(&text),
            other => return self.mismatch(node, "a time such as 2030-01-01T00:00:00Z", &other),
        };
        parsed.map_or_else(|error| self.fail(node, error), |at| Some(Expiry::at(at)))
    }

    /// Split at the first colon.
    pub fn reference(&mut self, name: Name) -> Option<Reference> {
        let Some((type_name, key)) = name.text.split_once(':') else {
            let message =
                format!("Write {:?} as type:name, such as \"user:kim\" or \"application:ledger\".", name.text);
            self.problems.add(name.line, message);
            return None;
        };
        Some(Reference { type_name: type_name.to_owned(), key: Name { text: key.to_owned(), line: name.line } })
    }

    pub fn list<T>(
        &mut self,
        node: Node<'a>,
        mut item: impl FnMut(&mut Self, Node<'a>) -> Option<T>,
    ) -> Option<Vec<T>> {
        match self.shape(node) {
            Shape::List(nodes) => Some(nodes.into_iter().filter_map(|node| item(self, node)).collect()),
            other => self.mismatch(node, "a list", &other),
        }
    }

    /// A table whose keys are names that the file chooses.
    pub fn table<T>(
        &mut self,
        node: Node<'a>,
        mut entry: impl FnMut(&mut Self, Name, Node<'a>) -> Option<T>,
    ) -> Option<Vec<T>> {
        let members = match self.shape(node) {
            Shape::Table(members) => members,
            other => return self.mismatch(node, "a table", &other),
        };
        let mut seen = HashSet::new();
        let entries = members.iter().filter_map(|(key, node)| {
            let name = Name { text: key.text.to_string(), line: self.line_at(key.offset) };
            // The TOML parser refuses a repeated key by itself.
            if matches!(node, Node::Json(_)) && !seen.insert(&*key.text) {
                return self.fail(*node, format!("The key {:?} is given twice.", name.text));
            }
            entry(self, name, *node)
        });
        Some(entries.collect())
    }

    pub fn record(&mut self, node: Node<'a>, keys: &[&str]) -> Option<Record<'a>> {
        let values = self.table(node, |reader, name, node| {
            if keys.contains(&name.text.as_str()) {
                return Some((name, node));
            }
            reader.problems.add(name.line, unknown("key", &name.text, keys.iter().copied()));
            None
        })?;
        Some(Record { line: self.line(node), values })
    }

    /// A record that may be written as the value of its first key alone.
    pub fn record_or_text(&mut self, node: Node<'a>, keys: &[&str]) -> Option<Record<'a>> {
        if !matches!(self.shape(node), Shape::Text(_)) {
            return self.record(node, keys);
        }
        let line = self.line(node);
        Some(Record { line, values: vec![(Name { text: (*keys.first()?).to_owned(), line }, node)] })
    }

    pub fn optional<T>(
        &mut self,
        record: &Record<'a>,
        key: &str,
        read: impl FnOnce(&mut Self, Node<'a>) -> Option<T>,
    ) -> Option<T> {
        read(self, record.get(key)?)
    }

    pub fn required<T>(
        &mut self,
        record: &Record<'a>,
        key: &str,
        read: impl FnOnce(&mut Self, Node<'a>) -> Option<T>,
    ) -> Option<T> {
        if record.get(key).is_none() {
            self.problems.add(record.line, format!("The key {key:?} is missing."));
        }
        self.optional(record, key, read)
    }
}
