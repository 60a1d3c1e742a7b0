//! Files of other kinds, so that each is refused as what it is.

use std::io::{Read, Seek};

use zip::ZipArchive;

const READ: &str = "An import reads CSV, an .xlsx workbook or LDIF.";

const STARTS: [(&[u8], &str); 8] = [
    (b"%PDF-", "a PDF"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"7z\xbc\xaf", "a 7-Zip archive"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"{\\rtf", "a word processor's document"),
    (b"SQLite format 3", "an SQLite database"),
    (b"PGDMP", "a backup, which `grantbook restore` reads"),
];

fn refusal(kind: &str) -> Result<(), String> {
    Err(format!("This is {kind}. {READ}"))
}

pub fn check_bytes(bytes: &[u8]) -> Result<(), String> {
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(
            "This is an old or password-protected Excel file. Save it as .xlsx or CSV, with no password.".into()
        );
    }
    STARTS.iter().find(|(start, _)| bytes.starts_with(start)).map_or(Ok(()), |(_, kind)| refusal(kind))
}

pub fn check_archive(archive: &ZipArchive<impl Read + Seek>) -> Result<(), String> {
    let has = |name: &str| archive.index_for_name(name).is_some();
    match () {
        () if has("content.xml") => refusal("an OpenDocument file"),
        () if has("word/document.xml") => refusal("a Word document"),
        () if has("xl/workbook.bin") => refusal("a binary Excel workbook"),
        () if has("Index/Document.iwa") => refusal("a file of Apple's Numbers"),
        () if !has("_rels/.rels") && !has("xl/workbook.xml") => refusal("a ZIP archive"),
        () => Ok(()),
    }
}

pub fn check_text(text: &str) -> Result<(), String> {
    let text = text.trim_start();
    let opens_list = text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', '"', '[', ']']));
    let opens_object = text.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']));
    if opens_list || opens_object {
        return Err(format!("This is JSON. {READ} A policy file is applied with `grantbook apply`."));
    }
    let start: String = text.chars().take(20).collect::<String>().to_ascii_lowercase();
    if ["<?xml", "<!doctype", "<html", "<table", "<objs"].iter().any(|tag| start.starts_with(tag)) {
        return refusal("XML or HTML");
    }
    let first = text.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#')).unwrap_or_default();
    if first.split_once('=').is_some_and(|(key, _)| key.trim() == "version") {
        return Err(format!("This is a policy file, which `grantbook apply` reads. {READ}"));
    }
    Ok(())
}
