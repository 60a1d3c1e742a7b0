//! The ways in which servers read one path. They differ in which steps they take and in what order, so this takes
//! every order of every step.

use std::borrow::Cow;

use grantbook_model::limits;
use percent_encoding::percent_decode_str;

use crate::text::fold;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading<'a> {
    pub path: Cow<'a, str>,
    pub ignores_case: bool,
}

impl<'a> Reading<'a> {
    pub fn as_written(path: &'a str) -> Reading<'a> {
        Reading { path: path.into(), ignores_case: false }
    }
}

const STEPS: [fn(&str) -> String; 10] = [
    decode,
    decode_within_segments,
    turn_backslashes,
    drop_parameters,
    cut_at_delimiter,
    merge_slashes,
    drop_host,
    resolve_dots,
    trim_segments,
    drop_controls,
];

/// Besides the path as it is written. None if it is too long, or if they are too many.
pub fn others(path: &str) -> Option<Vec<Reading<'_>>> {
    if path.len() > limits::GATE_PATH_BYTES {
        return None;
    }
    if is_plain(path) {
        return Some(vec![Reading { path: path.into(), ignores_case: true }]);
    }
    let mut found = vec![Reading::as_written(path)];
    let mut next = 0;
    while let Some(Reading { path, ignores_case }) = found.get(next).cloned() {
        next += 1;
        let stepped = STEPS.iter().map(|step| Reading { path: step(&path).into(), ignores_case });
        let folded = Reading { path: fold_case(&path).into(), ignores_case: true };
        for reading in stepped.chain([folded]) {
            if !found.contains(&reading) {
                found.push(reading);
            }
        }
        let bytes: usize = found.iter().map(|reading| reading.path.len()).sum();
        if found.len() > limits::PATH_READINGS || bytes > limits::PATH_READINGS_BYTES {
            return None;
        }
    }
    Some(found.split_off(1))
}

/// Whether no step would change it.
fn is_plain(path: &str) -> bool {
    path.bytes().all(|byte| byte.is_ascii_graphic() && !b"%\\;#".contains(&byte))
        && !path.contains("//")
        && !path.split('/').any(|segment| segment.ends_with('.'))
}

/// Java and Python also take Turkish's two other forms of “i” for that letter.
fn fold_case(path: &str) -> String {
    fold(&path.replace(['ı', 'İ'], "i")).into_owned()
}

fn decode(path: &str) -> String {
    percent_decode_str(path).decode_utf8_lossy().into_owned()
}

/// As a server does that splits the path first.
fn decode_within_segments(path: &str) -> String {
    each_segment(path, |segment| decode(segment).replace('/', "%2F").into())
}

fn turn_backslashes(path: &str) -> String {
    path.replace('\\', "/")
}

/// As Java's servers do.
fn drop_parameters(path: &str) -> String {
    each_segment(path, |segment| segment.split(';').next().unwrap_or_default().into())
}

fn cut_at_delimiter(path: &str) -> String {
    path.split([';', '?', '#', '\0']).next().unwrap_or_default().to_owned()
}

fn merge_slashes(path: &str) -> String {
    let mut merged: Vec<char> = path.chars().collect();
    merged.dedup_by(|one, other| *one == '/' && *other == '/');
    merged.into_iter().collect()
}

/// Read as a URL, `//one/two` is the path `/two` on the host `one`.
fn drop_host(path: &str) -> String {
    match path.strip_prefix("//") {
        Some(rest) => format!("/{}", rest.trim_start_matches('/').split_once('/').map_or("", |(_, path)| path)),
        None => path.to_owned(),
    }
}

fn resolve_dots(path: &str) -> String {
    let mut kept = Vec::new();
    for segment in path.split('/').skip(1) {
        match segment {
            "." => {}
            ".." => drop(kept.pop()),
            _ => kept.push(segment),
        }
    }
    format!("/{}", kept.join("/"))
}

/// Windows ignores the blanks and dots at the end of a name.
fn trim_segments(path: &str) -> String {
    each_segment(path, |segment| match segment.trim() {
        dots @ ("." | "..") => dots.into(),
        name => name.trim_end_matches(['.', ' ']).into(),
    })
}

/// As parsers of URLs do with tabs and line breaks.
fn drop_controls(path: &str) -> String {
    path.replace(char::is_control, "")
}

fn each_segment(path: &str, change: impl Fn(&str) -> Cow<str>) -> String {
    path.split('/').map(change).collect::<Vec<_>>().join("/")
}
