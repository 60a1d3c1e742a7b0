//! Filters, as in RFC 7644, section 3.4.2.2.

use std::cmp::Ordering;

use grantbook_model::{Timestamp, limits};
use serde_json::Value;

use super::{
    Fault, Kind,
    schema::{Attribute, Shape},
};

#[derive(Debug)]
pub struct Filter(Node);

#[derive(Debug)]
enum Node {
    All(Vec<Node>),
    Any(Vec<Node>),
    Not(Box<Node>),
    /// An attribute that is not kept has no path, and so no value.
    Compare(Vec<Attribute>, &'static str, Value),
    Within(Vec<Attribute>, Box<Node>),
}

const OPERATORS: [&str; 10] = ["eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le", "pr"];

fn invalid(cause: &str) -> Fault {
    Fault::bad("invalidFilter", format!("The filter is not valid: {cause}."))
}

struct Parser<'t> {
    rest: &'t str,
    kind: Kind,
    depth: usize,
}

impl Filter {
    pub fn parse(kind: Kind, text: &str) -> Result<Filter, Fault> {
        Filter::within(kind, None, text)
    }

    /// With a parent, it is about the items of that list.
    pub(super) fn within(kind: Kind, parent: Option<Attribute>, text: &str) -> Result<Filter, Fault> {
        if text.len() > limits::SCIM_FILTER_BYTES {
            return Err(invalid(&format!("it is longer than {} bytes", limits::SCIM_FILTER_BYTES)));
        }
        let mut parser = Parser { rest: text, kind, depth: 0 };
        let node = parser.any(parent)?;
        if parser.rest.trim().is_empty() { Ok(Filter(node)) } else { Err(invalid("something follows its end")) }
    }

    pub fn matches(&self, document: &Value) -> bool {
        self.0.matches(document)
    }

    /// The values that every match must have in attributes of its own.
    pub fn required(&self) -> Vec<(&'static str, &Value)> {
        let nodes = if let Node::All(nodes) = &self.0 { nodes.as_slice() } else { std::slice::from_ref(&self.0) };
        let equality = |node: &'_ Node| matches!(node, Node::Compare(path, "eq", _) if path.len() == 1);
        let equalities = nodes.iter().filter(|node| equality(node));
        equalities
            .filter_map(
                |node| if let Node::Compare(path, _, value) = node { Some((path[0].name, value)) } else { None },
            )
            .collect()
    }
}

impl<'t> Parser<'t> {
    fn symbol(&mut self, symbol: char) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'t str {
        let text = self.rest.trim_start();
        let word;
        (word, self.rest) =
            text.split_at(text.find(|it: char| it.is_whitespace() || "()[]\"".contains(it)).unwrap_or(text.len()));
        word
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let before = self.rest;
        let found = self.word().eq_ignore_ascii_case(keyword);
        if !found {
            self.rest = before;
        }
        found
    }

    fn any(&mut self, parent: Option<Attribute>) -> Result<Node, Fault> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.keyword("or") {
            let mut terms = Vec::new();
            while terms.is_empty() || self.keyword("and") {
                terms.push(self.term(parent)?);
            }
            alternatives.push(if terms.len() == 1 { terms.remove(0) } else { Node::All(terms) });
        }
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { Node::Any(alternatives) })
    }

    fn nested(&mut self, parent: Option<Attribute>, end: char) -> Result<Node, Fault> {
        self.depth += 1;
        if self.depth > limits::SCIM_FILTER_DEPTH {
            return Err(invalid(&format!("it is nested more than {} deep", limits::SCIM_FILTER_DEPTH)));
        }
        let node = self.any(parent)?;
        self.depth -= 1;
        if self.symbol(end) { Ok(node) } else { Err(invalid(&format!("“{end}” is missing"))) }
    }

    fn term(&mut self, parent: Option<Attribute>) -> Result<Node, Fault> {
        let negated = self.keyword("not");
        if self.symbol('(') {
            return self.nested(parent, ')').map(|node| if negated { Node::Not(node.into()) } else { node });
        }
        let name = self.word();
        if negated || name.is_empty() {
            return Err(invalid(if negated { "“not” takes brackets" } else { "an attribute is missing" }));
        }
        let path =
            parent.map_or_else(|| self.kind.resolve(name), |parent| Some(vec![parent.part(name)?])).unwrap_or_default();
        if !self.symbol('[') {
            return self.comparison(path);
        }
        let mut inner = self.nested(path.last().copied(), ']')?;
        // Entra writes `emails[type eq "work"].value eq "…"`.
        if self.symbol('.') {
            let name = self.word();
            let part = path.last().and_then(|list| list.part(name));
            inner = Node::All(vec![inner, self.comparison(part.into_iter().collect())?]);
        }
        Ok(Node::Within(path, inner.into()))
    }

    fn comparison(&mut self, mut path: Vec<Attribute>) -> Result<Node, Fault> {
        let word = self.word();
        let operator = OPERATORS
            .into_iter()
            .find(|it| it.eq_ignore_ascii_case(word))
            .ok_or_else(|| invalid("an operator is missing or unknown"))?;
        if operator == "pr" {
            return Ok(Node::Compare(path, operator, Value::Null));
        }
        path.extend(path.last().and_then(|last| last.part("value")));
        let text = self.rest.trim_start();
        let value = if text.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
            let string = strings.next().and_then(Result::ok).ok_or_else(|| invalid("a string is not closed"))?;
            self.rest = &text[strings.byte_offset()..];
            string.into()
        } else {
            match self.word() {
                "" => return Err(invalid("a value is missing")),
                "null" => Value::Null,
                // Booleans are compared as text, and Microsoft's samples leave text unquoted.
                word => word.into(),
            }
        };
        Ok(Node::Compare(path, operator, value))
    }
}

fn values<'v>(from: &'v Value, path: &[Attribute]) -> Vec<&'v Value> {
    let step = |values: Vec<&'v Value>, attribute: &Attribute| {
        let found = values.into_iter().filter_map(|value| value.get(attribute.name));
        found.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)).collect()
    };
    if path.is_empty() { Vec::new() } else { path.iter().fold(vec![from], step) }
}

impl Node {
    fn matches(&self, document: &Value) -> bool {
        match self {
            Node::All(nodes) => nodes.iter().all(|node| node.matches(document)),
            Node::Any(nodes) => nodes.iter().any(|node| node.matches(document)),
            Node::Not(node) => !node.matches(document),
            Node::Within(path, node) => values(document, path).into_iter().any(|item| node.matches(item)),
            Node::Compare(path, operator, wanted) => {
                let (found, shape) = (values(document, path), path.last().map_or(Shape::Text, |it| it.shape));
                match (*operator, wanted.as_str()) {
                    ("pr" | "ne", None) => found.iter().any(|value| **value != ""),
                    (_, None) => *operator == "eq" && found.is_empty(),
                    ("ne", Some(wanted)) => !found.iter().any(|value| compare(shape, value, "eq", wanted)),
                    (_, Some(wanted)) => found.iter().any(|value| compare(shape, value, operator, wanted)),
                }
            }
        }
    }
}

fn compare(shape: Shape, value: &Value, operator: &str, wanted: &str) -> bool {
    let value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let [value, wanted] = [&value, wanted]
        .map(|text| if matches!(shape, Shape::Text | Shape::Flag) { text.to_lowercase() } else { text.to_owned() });
    let order = match shape {
        Shape::Time => {
            value.parse::<Timestamp>().ok().zip(wanted.parse().ok()).map(|(value, wanted)| value.cmp(&wanted))
        }
        _ => Some(value.cmp(&wanted)),
    };
    match operator {
        "co" => value.contains(&wanted),
        "sw" => value.starts_with(&wanted),
        "ew" => value.ends_with(&wanted),
        "gt" => order.is_some_and(Ordering::is_gt),
        "ge" => order.is_some_and(Ordering::is_ge),
        "lt" => order.is_some_and(Ordering::is_lt),
        "le" => order.is_some_and(Ordering::is_le),
        _ => order.is_some_and(Ordering::is_eq),
    }
}
