//! The workgroups and roles that rows name, in all the forms that a list takes.

use std::collections::HashSet;

use grantbook_model::{
    Expiry,
    roster::{Column, Link, Member, clip},
};

use super::cells;
use crate::directory::{Dn, distinct_names};

const SEPARATORS: [char; 3] = [';', '|', '\n'];

/// Whom a row is about.
#[derive(Clone, Copy)]
pub struct Holder {
    pub line: u32,
    pub member: Member,
    pub expires: Option<Expiry>,
}

#[derive(Default)]
pub struct Links {
    all: Vec<Link>,
    /// By position among the links, the groups that were given as a DN.
    distinguished: Vec<(usize, String)>,
    /// Whether some list of workgroups has another separator than the comma.
    has_other_separator: bool,
}

impl Links {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    fn push(&mut self, Holder { line, member, expires }: Holder, column: Column, name: &str) {
        self.all.push(Link { line, member, column, name: name.to_owned(), expires });
    }

    pub fn add_marked(&mut self, holder: Holder, workgroup: &str, mark: &str) -> Result<(), String> {
        match cells::mark(mark) {
            Some(true) => self.push(holder, Column::Workgroup, workgroup),
            Some(false) => {}
            None => {
                return Err(format!(
                    "“{}” is not a cross, yes or no, as this column's other cells are.",
                    clip(mark, 60)
                ));
            }
        }
        Ok(())
    }

    pub fn add(&mut self, holder: Holder, column: Column, text: &str) -> Result<(), String> {
        if text.ends_with("ADPropertyValueCollection")
            || matches!(text, "System.Object[]" | "System.String[]" | "[object Object]")
        {
            return Err("This is a program's name for a list, and not the list. In PowerShell, export it with \
                        -join ';'. Or map the column as ignored."
                .to_owned());
        }
        let whole = if column == Column::Roles { column } else { Column::Workgroup };
        if let Some(names) = bracketed(text).filter(|_| column != Column::Workgroup) {
            return names.map(|names| names.iter().for_each(|name| self.add_name(holder, whole, name)));
        }
        let is_separated = column != Column::Workgroup && text.contains(SEPARATORS);
        self.has_other_separator |= is_separated && column == Column::Workgroups;
        for name in text.split(|character| is_separated && SEPARATORS.contains(&character)) {
            if column == Column::Workgroups && Dn::parse(name).is_some_and(|dn| dn.depth() >= 2) {
                for dn in joined_names(name.trim()) {
                    self.distinguished.push((self.all.len(), dn.to_owned()));
                    self.push(holder, Column::Workgroup, "");
                }
            } else {
                self.add_name(holder, if is_separated { whole } else { column }, name);
            }
        }
        Ok(())
    }

    fn add_name(&mut self, holder: Holder, column: Column, name: &str) {
        let name = name.trim();
        if !name.is_empty() && !cells::is_placeholder(name) {
            self.push(holder, column, name);
        }
    }

    pub fn finish(mut self) -> Vec<Link> {
        let mut all: Vec<&str> = self.distinguished.iter().map(|(_, dn)| dn.as_str()).collect();
        all.sort_unstable();
        all.dedup();
        let names = distinct_names(all.iter().map(|&dn| (None, dn)));
        for (link, dn) in &self.distinguished {
            if let Ok(index) = all.binary_search(&dn.as_str()) {
                self.all[*link].name.clone_from(&names[index]);
            }
        }
        if self.has_other_separator {
            self.keep_commas();
        }
        self.all
    }

    /// Where lists have semicolons, a cell with none is one name, unless it lists names that stand alone elsewhere.
    fn keep_commas(&mut self) {
        let names: HashSet<String> = self.all.iter().map(|link| link.name.to_lowercase()).collect();
        for link in self.all.iter_mut().filter(|link| link.column == Column::Workgroups) {
            if !link.name.split(',').any(|part| names.contains(&part.trim().to_lowercase())) {
                link.column = Column::Workgroup;
            }
        }
    }
}

/// A list as JSON, Python or Postgres writes it: `["a", "b"]`, `['a', 'b']` or `{a,b}`.
fn bracketed(text: &str) -> Option<Result<Vec<String>, String>> {
    let in_brackets = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let in_brackets = in_brackets.filter(|inner| inner.trim().is_empty() || inner.trim().starts_with(['"', '\'', '{']));
    let inner = in_brackets.or_else(|| text.strip_prefix('{')?.strip_suffix('}'))?;
    if let Ok(names) = serde_json::from_str(text) {
        return Some(Ok(names));
    }
    let unquoted = |item: &str| {
        let item = item.trim();
        let bare = ['"', '\''].iter().find_map(|&quote| item.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(item);
        (!bare.contains(['"', '{', '}']) && !bare.starts_with('\'') && !bare.ends_with('\'')).then(|| bare.to_owned())
    };
    let refusal =
        || "This list cannot be read. Separate its names with semicolons, or map the column as ignored.".to_owned();
    Some(inner.split(',').map(unquoted).collect::<Option<_>>().ok_or_else(refusal))
}

/// PowerShell joins a list with spaces, and people with commas. A new name starts where a `CN=` follows a `DC=`.
fn joined_names(text: &str) -> Vec<&str> {
    let lower = text.to_ascii_lowercase();
    let follows_domain = |at: &usize| {
        lower[..*at].ends_with([',', ' ']) && lower[..*at].rsplit('=').nth(1).is_some_and(|it| it.ends_with("dc"))
    };
    let starts: Vec<usize> = [0]
        .into_iter()
        .chain(lower.match_indices("cn=").map(|it| it.0).filter(follows_domain))
        .chain([text.len()])
        .collect();
    starts.windows(2).map(|part| text[part[0]..part[1]].trim_end_matches([',', ' '])).collect()
}
