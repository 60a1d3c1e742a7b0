//! LDIF (RFC 2849), as `ldapsearch`, `slapcat` and `ldifde` write it.

use std::{borrow::Cow, collections::HashMap};

use base64::{Engine, prelude::BASE64_STANDARD};
use grantbook_model::{
    Timestamp, limits,
    policy::{Problem, Problems},
    roster::{Notes, Roster},
};

use super::{Dn, Entry, file_attribute, roster_of};
use crate::standing;

/// The attributes whose values can be refused, so that the mistake can name their line.
const PLACED: [&str; 5] = ["sAMAccountName", "uid", "displayName", "cn", "mail"];

type Line<'t> = (u32, Cow<'t, str>);

/// Unfolded, without comments, and each with the number of its first line.
fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut lines = (1..).zip(text.lines()).peekable();
    let unfolded = std::iter::from_fn(move || {
        let (number, first) = lines.next()?;
        let mut line = Cow::Borrowed(first);
        while let Some((_, next)) = lines.next_if(|it| !first.is_empty() && it.1.starts_with(' ')) {
            line.to_mut().push_str(&next[1..]);
        }
        Some((number, line))
    });
    unfolded.filter(|it| !it.1.starts_with('#'))
}

fn starts(line: &str, attribute: &str) -> bool {
    line.split_once(':').is_some_and(|it| it.0.eq_ignore_ascii_case(attribute))
}

pub fn is_ldif(text: &str) -> bool {
    lines(text)
        .find(|(_, line)| !line.trim().is_empty() && !starts(line, "version"))
        .is_some_and(|it| starts(&it.1, "dn"))
}

#[derive(Default)]
struct Reader {
    entries: Vec<Entry>,
    by_dn: HashMap<String, usize>,
    notes: Notes,
    skipped: usize,
}

pub fn read(text: &str) -> Result<Roster, Vec<Problem>> {
    read_at(text, standing::system_time())
}

pub(crate) fn read_at(text: &str, now: Timestamp) -> Result<Roster, Vec<Problem>> {
    let (mut reader, mut problems, mut lines) = (Reader::default(), Problems::default(), lines(text).peekable());
    while lines.peek().is_some() && !problems.is_full() {
        let record: Vec<Line> =
            lines.by_ref().take_while(|it| !it.1.trim().is_empty()).filter(|it| !starts(&it.1, "version")).collect();
        if let Err((line, cause)) = reader.record(&record) {
            problems.add(line, format!("Line {line}: {cause}"));
        }
    }
    problems.or(())?;
    Ok(roster_of(reader.entries, reader.notes, reader.skipped, now))
}

type Mistake = (u32, String);

/// An attribute's name, its options, and what follows the colon. No mistake quotes a line, which could be a password.
fn split<'l>((number, line): &'l Line) -> Result<(&'l str, &'l str, &'l str), Mistake> {
    let (description, rest) = line.split_once(':').ok_or((*number, "Expected “attribute: value”.".to_owned()))?;
    let (name, options) = description.split_once(';').unwrap_or((description, ""));
    Ok((name.trim(), options, rest))
}

fn decode(number: u32, name: &str, rest: &str) -> Result<Vec<u8>, Mistake> {
    match rest.strip_prefix(':') {
        Some(encoded) => BASE64_STANDARD
            .decode(encoded.trim())
            .map_err(|_| (number, format!("The value of “{name}” is not base64."))),
        None => Ok(rest.trim().into()),
    }
}

impl Reader {
    fn record(&mut self, record: &[Line]) -> Result<(), Mistake> {
        let Some((first @ (line, _), rest)) = record.split_first() else { return Ok(()) };
        let dn = match split(first)? {
            (name, _, value) if name.eq_ignore_ascii_case("dn") => {
                String::from_utf8(decode(*line, name, value)?).unwrap_or_default()
            }
            // What `ldapsearch` adds after the entries.
            ("search" | "ref" | "pagedresults", ..) => {
                if let Some((line, _)) =
                    rest.iter().find(|it| starts(&it.1, "result") && !it.1.starts_with("result: 0 "))
                {
                    self.notes.add(format!(
                        "Line {line} says that the search did not succeed, so the file may lack entries."
                    ));
                }
                return Ok(());
            }
            _ => return Err((*line, "A record starts with “dn:”.".to_owned())),
        };
        // The server's own root entry.
        if first.1.trim_end().len() == "dn:".len() {
            return Ok(());
        }
        let key = Dn::parse(&dn).ok_or((*line, "This is not a distinguished name.".to_owned()))?.comparable();
        let change = rest.iter().find(|it| starts(&it.1, "changetype")).map(split).transpose()?;
        let change = change.map_or("add".to_owned(), |it| it.2.trim().to_ascii_lowercase());
        match (change.as_str(), self.by_dn.get(&key)) {
            ("modify", Some(&index)) => self.fill(index, rest),
            ("add", Some(&index)) => {
                Err((*line, format!("This entry is in line {} already.", self.entries[index].line)))
            }
            ("add", None) if self.entries.len() >= limits::IMPORT_ROWS => {
                Err((*line, format!("A file holds at most {} entries.", limits::IMPORT_ROWS)))
            }
            ("add", None) => {
                self.by_dn.insert(key, self.entries.len());
                self.entries.push(Entry { line: *line, dn, ..Entry::default() });
                self.fill(self.entries.len() - 1, rest)
            }
            ("delete", Some(&index)) => {
                let earlier = self.entries[index].line;
                Err((
                    *line,
                    format!("This deletes the entry of line {earlier}. Leave both out, or mark that one as disabled."),
                ))
            }
            ("modify", None) if rest.iter().any(|it| standing::SIGNS.iter().any(|(name, _)| starts(&it.1, name))) => {
                Err((
                    *line,
                    "This changes the state of an entry that is not in the file. Export the whole entry instead."
                        .to_owned(),
                ))
            }
            _ => {
                self.skipped += 1;
                self.notes.add(format!(
                    "Line {line} is skipped: only entries, and changes to earlier entries of the file, are read."
                ));
                Ok(())
            }
        }
    }

    /// Takes the lines of an entry, or of a `modify` record for it.
    fn fill(&mut self, index: usize, lines: &[Line]) -> Result<(), Mistake> {
        let Entry { values, lines: places, .. } = &mut self.entries[index];
        let mut translations = Vec::new();
        let mut deletes = false;
        for (position, line) in lines.iter().enumerate().filter(|it| it.1.1.trim() != "-") {
            let (name, options, rest) = split(line)?;
            let is = |word: &str| name.eq_ignore_ascii_case(word);
            if is("dn") {
                return Err((line.0, "An empty line is missing before this entry.".to_owned()));
            }
            if is("add") || is("replace") || is("delete") {
                deletes = is("delete");
                let names_no_value = lines.get(position + 1).is_none_or(|next| next.1.trim() == "-");
                if is("replace") || (deletes && names_no_value) {
                    values.retain(|it| !it.0.eq_ignore_ascii_case(rest.trim()));
                }
            }
            let Some(attribute) = file_attribute(name) else { continue };
            if PLACED.contains(&attribute) && places.iter().all(|(placed, _)| *placed != attribute) {
                places.push((attribute, line.0));
            }
            if rest.starts_with('<') {
                self.notes.add(format!(
                    "Line {}: “{name}” is left out, as its value is a URL, which is never opened.",
                    line.0
                ));
                continue;
            }
            let value = (name.to_owned(), decode(line.0, name, rest)?);
            if deletes {
                let comparable = |value: &[u8]| super::comparable(&String::from_utf8_lossy(value));
                values.retain(|it| !is(&it.0) || comparable(&it.1) != comparable(&value.1));
            } else if options.to_ascii_lowercase().contains("lang-") {
                translations.push(value);
            } else {
                values.push(value);
            }
        }
        // They count only where there is no value without a language.
        values.extend(translations);
        Ok(())
    }
}
