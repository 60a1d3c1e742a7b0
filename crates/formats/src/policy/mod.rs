//! The policy file: TOML, or JSON of the same shape.

mod conditions;
mod document;
mod separations;
mod tables;
mod tree;
mod values;
mod write;

use grantbook_model::{
    limits,
    policy::{Policy, Problem},
};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};
use toml_parser::{Source, lexer::TokenKind};

pub use self::write::{Format, write};
use self::{tree::Node, values::Reader};
use crate::encoding;

/// The policy, or each mistake in its syntax and shape. Names are resolved when it is applied.
pub fn read(bytes: &[u8]) -> Result<Policy, Vec<Problem>> {
    if bytes.len() > limits::POLICY_FILE_BYTES {
        let message = format!("A policy file is at most {} MiB.", limits::POLICY_FILE_BYTES >> 20);
        return Err(vec![Problem { line: 1, message }]);
    }
    let source = encoding::decode(bytes).map_err(|problem| vec![problem])?;
    // No TOML document starts with a brace.
    if source.trim_start().starts_with('{') { read_json(&source) } else { read_toml(&source) }
}

/// Refuses a file that would take a delegate too much memory to read. It counts, and builds nothing.
pub fn check_delegated_size(bytes: &[u8]) -> Result<(), Vec<Problem>> {
    let source = encoding::decode(bytes).map_err(|problem| vec![problem])?;
    let mut items = 0;
    // JSON has the same brackets and strings. In TOML, a dot in a key opens a table too.
    for (index, token) in Source::new(&source).lex().enumerate() {
        items += usize::from(matches!(
            token.kind(),
            TokenKind::LeftCurlyBracket | TokenKind::LeftSquareBracket | TokenKind::Dot
        ));
        if items > limits::DELEGATED_FILE_ITEMS || index > limits::DELEGATED_POLICY_TOKENS {
            let line = 1 + source[..token.span().start()].matches('\n').count() as u32;
            let message = format!(
                "Without “manage access”, a policy file has at most {} tables and lists, and {} words and signs. Split it.",
                limits::DELEGATED_FILE_ITEMS,
                limits::DELEGATED_POLICY_TOKENS
            );
            return Err(vec![Problem { line, message }]);
        }
    }
    Ok(())
}

fn read_json(source: &str) -> Result<Policy, Vec<Problem>> {
    let root = serde_json::from_str(source).map_err(|error| {
        vec![Problem { line: error.line() as u32, message: format!("This is not valid JSON: {error}.") }]
    })?;
    read_tree(Reader::new(source), Node::Json(root))
}

fn read_toml(source: &str) -> Result<Policy, Vec<Problem>> {
    // Only the first syntax error: those after it are mostly its echoes.
    let table = DeTable::parse(source).map_err(|error| {
        let line = Reader::new(source).line_at(error.span().map_or(0, |span| span.start));
        let text = source.lines().nth(line as usize - 1).unwrap_or_default();
        let key = text.split('=').next().unwrap_or_default();
        let needs_quotes = key.contains(['@', ':', '\\']) && !key.contains(['"', '\'']);
        let advice = if needs_quotes { " A name with signs such as @ or : needs quotes." } else { "" };
        vec![Problem { line, message: format!("This is not valid TOML: {}.{advice}", error.message()) }]
    })?;
    let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
    read_tree(Reader::new(source), Node::Toml(&root))
}

fn read_tree<'a>(mut reader: Reader<'a>, root: Node<'a>) -> Result<Policy, Vec<Problem>> {
    let policy = reader.policy(root);
    reader.problems.or(policy.unwrap_or_default())
}
