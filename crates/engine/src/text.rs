//! When two names are the same name, and which text is acceptable at all.

use std::borrow::Cow;

use caseless::Caseless;
use email_address::{EmailAddress, Options};
use grantbook_model::{Error, Resource, Result, limits, names};
use unicode_normalization::UnicodeNormalization;

/// Postgres refuses longer index entries, and normalization can lengthen text elevenfold.
const FOLDED_BYTES: usize = 2_000;

/// Unicode's compatibility caseless form, without the characters that leave no mark.
pub fn fold(text: &str) -> Cow<'_, str> {
    if !text.is_ascii() {
        let visible = text.chars().filter(|&character| !is_invisible(character));
        Cow::Owned(visible.nfd().default_case_fold().nfkd().default_case_fold().nfkc().collect())
    } else if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        Cow::Owned(text.to_ascii_lowercase())
    } else {
        Cow::Borrowed(text)
    }
}

/// Folded text as somebody would type it who has no keys for its accents. It is for searching only.
pub fn without_accents(folded: &str) -> Cow<'_, str> {
    if folded.is_ascii() {
        return Cow::Borrowed(folded);
    }
    let mut plain = String::new();
    for character in folded.nfd() {
        match character {
            '\u{300}'..='\u{36f}' => {}
            'æ' => plain.push_str("ae"),
            'œ' => plain.push_str("oe"),
            'ð' | 'đ' => plain.push('d'),
            'ı' => plain.push('i'),
            'ł' => plain.push('l'),
            'ø' => plain.push('o'),
            other => plain.push(other),
        }
    }
    Cow::Owned(plain.nfc().collect())
}

/// The form of a key that is unique within its type.
pub fn unique_form<'a>(type_name: &str, key: &'a str) -> Cow<'a, str> {
    if names::has_folded_keys(type_name) { fold(key) } else { Cow::Borrowed(key) }
}

/// Whether the edit frees the resource's key for another.
pub(crate) fn is_renamed(before: &Resource, after: &Resource) -> bool {
    before.key != after.key && unique_form(&before.type_name, &before.key) != unique_form(&after.type_name, &after.key)
}

/// Whether the text is too long to be any spelling of a key, which saves folding it.
pub fn is_overlong(text: &str) -> bool {
    text.len() > FOLDED_BYTES
}

/// The same for two names that a reader would take for one: [`fold`], and besides with blanks evened out, and with
/// the letters of other scripts as the ASCII ones that they resemble. ASCII is left alone, so `all` is not `a11`.
///
/// Stored names were made unique by [`fold`] alone, so this only judges new ones.
pub(crate) fn appearance(name: &str) -> Cow<'_, str> {
    if name.is_ascii() && !name.contains("  ") {
        return fold(name);
    }
    let mut seen = String::new();
    for character in name.nfkd() {
        match character {
            _ if character.is_ascii() => seen.push(character),
            // A blank in Braille, and the marks around an annotation.
            '\u{2800}' => seen.push(' '),
            '\u{fff9}'..='\u{fffb}' => {}
            _ => match unicode_security::skeleton(character.encode_utf8(&mut [0; 4])).collect::<String>().as_str() {
                // The standard's table writes "I" as "l", and "m" as "rn".
                "l" if character.is_uppercase() => seen.push('I'),
                "rn" => seen.push('m'),
                resembled => seen.push_str(resembled),
            },
        }
    }
    Cow::Owned(fold(&seen).split_whitespace().collect::<Vec<_>>().join(" "))
}

/// Keys are stored in their folded form, so this list cannot change.
fn is_invisible(character: char) -> bool {
    matches!(character,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{180b}'..='\u{180f}'
        | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{3164}'
        | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{ffa0}' | '\u{e0000}'..='\u{e0fff}')
}

fn check_length(text: &str, limit: usize) -> Result<()> {
    match text.chars().count() {
        length if length > limit => Err(Error::invalid(format!("Use at most {limit} characters; this has {length}."))),
        _ => Ok(()),
    }
}

fn check_line(text: &str, limit: usize) -> Result<()> {
    if text.chars().any(|character| character.is_control() || matches!(character, '\u{2028}' | '\u{2029}')) {
        return Err(Error::invalid("Remove the line break, tab or other control character."));
    }
    check_length(text, limit)
}

fn check_name(text: &str) -> Result<()> {
    if text.contains(names::steers_direction) {
        return Err(Error::invalid("Remove the invisible character that changes the direction of text."));
    }
    check_line(text, limits::NAME)
}

pub fn line(text: &str) -> Result<String> {
    check_line(text.trim(), limits::NAME).map(|()| text.trim().to_owned())
}

/// What something is called.
pub(crate) fn name(text: &str) -> Result<String> {
    check_name(text.trim()).map(|()| text.trim().to_owned())
}

pub fn paragraphs(text: &str) -> Result<String> {
    let text = text.trim().replace("\r\n", "\n");
    if text.chars().any(|character| character.is_control() && !matches!(character, '\n' | '\t')) {
        return Err(Error::invalid("Remove the control character."));
    }
    check_length(&text, limits::DESCRIPTION).map(|()| text)
}

/// Names are trimmed. The ids that callers choose are exact text.
pub fn key(type_name: &str, text: &str) -> Result<String> {
    let text = if names::has_folded_keys(type_name) { text.trim() } else { text };
    check_name(text)?;
    let unique = unique_form(type_name, text);
    if appearance(text).trim().is_empty() {
        return Err(Error::invalid(format!("Enter the {}.", key_word(type_name))));
    }
    if matches!(&*unique, "." | "..") {
        return Err(Error::invalid("This cannot be “.” or “..”, which have another meaning in a web address."));
    }
    if unique.len() > FOLDED_BYTES {
        return Err(Error::invalid("This is too long once its ligatures are spelled out."));
    }
    Ok(text.to_owned())
}

/// What people call the key of this type.
pub fn key_word(type_name: &str) -> &'static str {
    match type_name {
        names::USER => "login",
        names::WORKGROUP | names::ROLE | names::WORKSPACE => "name",
        _ => "ID",
    }
}

/// What a directory knows something by: exact text, which may be empty.
pub fn external_id(text: &str) -> Result<String> {
    let checked = check_line(text, limits::URL).map(|()| text.to_owned());
    checked.map_err(|error| Error::invalid(format!("The external id cannot be used. {error}")))
}

/// An address, or empty for none.
pub fn email(text: &str) -> Result<String> {
    let text = text.trim();
    check_line(text, limits::EMAIL)?;
    let options = Options::default().without_display_text().without_domain_literal();
    if !text.is_empty() && EmailAddress::parse_with_options(text, options).is_err() {
        return Err(Error::invalid("Enter an email address such as name@example.com."));
    }
    Ok(text.to_owned())
}

/// The name of a type or an action.
pub fn identifier(text: &str) -> Result<()> {
    check_length(text, limits::IDENTIFIER)?;
    let starts_well = text.starts_with(|first: char| first.is_ascii_alphabetic());
    if starts_well && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte)) {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "{text:?} cannot name a type or action. Start with a letter, and go on with letters, digits, \"_\", \"-\" or \".\"."
    )))
}

/// An id made from a display name: `Click Stream` gives `click-stream`.
pub fn slug(name: &str) -> String {
    let folded = fold(name);
    let words: Vec<&str> =
        folded.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").chars().take(limits::IDENTIFIER).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_unicode_form_make_no_new_name() {
        for (one, other) in [
            ("Ops", "oPS"),
            ("Zo\u{eb}", "ZOE\u{308}"),
            ("Straße", "STRASSE"),
            ("ａｄｍｉｎ", "admin"),
            ("ad\u{200b}min", "admin"),
            ("ΟΔΟΣ", "οδος"),
        ] {
            assert_eq!(fold(one), fold(other));
        }
        assert_ne!(fold("zoe"), fold("zoë"));
    }

    #[test]
    fn names_that_look_alike_have_one_appearance() {
        for twin in ["Fin ance \u{200b}", "Fin  ance", "Fin ance\u{17b4}", "Fin\u{2800}ance", "F\u{456}n \u{430}nce"] {
            assert_eq!(appearance(twin), "fin ance", "{twin:?}");
        }
        assert_eq!(appearance("\u{399}\u{3a4}"), "it");
        for (one, other) in [("all", "a11"), ("burn", "bum"), ("zoe", "zoë"), ("Иван", "Иона")] {
            assert_ne!(appearance(one), appearance(other));
        }
    }

    #[test]
    fn keys_are_bounded_visible_single_lines() {
        for bad in [
            "",
            " ",
            "..",
            "\u{200b}",
            "\u{17b4}",
            "\u{202e}a",
            "a\nb",
            "a\0",
            &"x".repeat(257),
            &"\u{fdfa}".repeat(200),
        ] {
            assert!(key("user", bad).is_err(), "{bad:?}");
        }
        assert_eq!(key("user", " Kim ").unwrap(), "Kim");
        assert_eq!(key("application", " Kim ").unwrap(), " Kim ");
    }

    #[test]
    fn malformed_emails_are_refused() {
        for bad in ["kim", "kim@", "@example.com", "a b@example.com", "Kim <kim@example.com>", "a@b@example.com"] {
            assert!(email(bad).is_err(), "{bad}");
        }
        assert_eq!(email(" o'kim+x@example.com ").unwrap(), "o'kim+x@example.com");
    }
}
