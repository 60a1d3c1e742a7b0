//! From a file's bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, MACINTOSH, UTF_8, WINDOWS_1252};
use grantbook_model::{policy::Problem, roster::clip};

/// Of the lines that are not all ASCII.
const GUESSED_LINES: usize = 1_000;
const GUESSED_LINE_BYTES: usize = 4_096;
/// With fewer bytes outside ASCII, a guess at another code page than Western Europe's is often wrong.
const CONVINCING_BYTES: usize = 40;

/// UTF-8, or UTF-16 when a byte-order mark or zero bytes show it. A code page is never guessed.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Problem> {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?.into(),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?.into(),
        [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?.into(),
        [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?.into(),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => Cow::Borrowed(utf8(rest)?),
    };
    Ok(with_line_feeds(text))
}

/// A list's text, and how it was read.
pub struct Decoded<'b> {
    pub text: Cow<'b, str>,
    pub encoding: String,
    pub is_guessed: bool,
}

/// As [`decode`], but what is not Unicode is read in the code page that is given, or else in the likeliest.
pub fn decode_list<'b>(bytes: &'b [u8], label: Option<&str>) -> Result<Decoded<'b>, Problem> {
    let is_utf16 = matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]);
    let is_marked = is_utf16 || bytes.starts_with(b"\xef\xbb\xbf");
    let given = label.map(encoding_named).transpose()?;
    if let Some(given) = given.filter(|given| !is_marked && *given != UTF_8) {
        return in_code_page(bytes, given).ok_or_else(|| Problem {
            line: 1,
            message: format!("This is not {} text. Choose another encoding.", name_of(given)),
        });
    }
    let problem = match decode(bytes) {
        Ok(text) => {
            let encoding = if is_utf16 { "UTF-16" } else { "UTF-8" }.to_owned();
            return Ok(Decoded { text, encoding, is_guessed: false });
        }
        Err(problem) => problem,
    };
    if is_marked || given.is_some() { Err(problem) } else { guess(bytes, problem) }
}

/// `not_unicode` is where the text stops being UTF-8.
fn guess(bytes: &[u8], not_unicode: Problem) -> Result<Decoded<'_>, Problem> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let lines = bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    for line in lines.filter(|line| !line.is_ascii()).take(GUESSED_LINES) {
        detector.feed(&line[..line.len().min(GUESSED_LINE_BYTES)], false);
    }
    detector.feed(&[], true);
    let likeliest = detector.guess(None, Utf8Detection::Deny);

    // Text in a code page of one byte forms a UTF-8 sequence only by rare chance, so many mean damaged UTF-8.
    let mut sequences = 0;
    let mut strays = 0;
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        strays += chunk.invalid().len();
    }
    if sequences * if likeliest.is_single_byte() { 10 } else { 1 } > strays {
        return Err(not_unicode);
    }

    // Where the two agree, as on German in Windows-1250, it makes no difference which is right.
    let western = in_code_page(bytes, WINDOWS_1252);
    let reading = match in_code_page(bytes, likeliest) {
        Some(other) if western.as_ref().is_some_and(|western| western.text == other.text) => western,
        other => other.filter(|_| is_convincing(bytes)),
    };
    let reading = reading.filter(|reading| !looks_misread(&reading.text));
    reading.map(|reading| Decoded { is_guessed: true, ..reading }).ok_or_else(|| Problem {
        line: not_unicode.line,
        message: format!(
            "The file is not UTF-8, and its encoding is uncertain. It may be {}. Save it as UTF-8, or choose the \
             encoding (--encoding {}) and check the names in a dry run.",
            name_of(likeliest),
            likeliest.name().to_ascii_lowercase()
        ),
    })
}

/// The detector does not know the Mac's code page, and takes its `ü` for Polish `ź`.
fn is_convincing(bytes: &[u8]) -> bool {
    let is_words = |text: &str| text.chars().all(|it| it.is_ascii() || it.is_alphabetic()) && !looks_misread(text);
    let could_be_mac = in_code_page(bytes, MACINTOSH).is_some_and(|mac| is_words(&mac.text));
    !could_be_mac && bytes.iter().filter(|byte| !byte.is_ascii()).count() >= CONVINCING_BYTES
}

/// Whether a word holds what no name would, as `J”rg` and `MŸller` do.
fn looks_misread(text: &str) -> bool {
    const WITHIN_WORDS: &str = "’‘´–—·…\u{a0}\u{ad}";
    const BEFORE_WORDS: &str = "“„‚«‹¿¡•";
    let characters = || text.chars();
    let before = std::iter::once(' ').chain(characters());
    let after = characters().skip(1).chain([' ']);
    before.zip(characters()).zip(after).any(|((before, character), after)| {
        let has_case = |letter: char| letter.is_lowercase() || letter.is_uppercase();
        match character {
            _ if character.is_ascii() || WITHIN_WORDS.contains(character) => false,
            _ if character.is_control() => true,
            _ if character.is_uppercase() => before.is_lowercase() || (has_case(before) && after.is_lowercase()),
            _ if character.is_alphabetic() || character > '\u{2fff}' => false,
            _ => after.is_lowercase() && (has_case(before) || !BEFORE_WORDS.contains(character)),
        }
    })
}

fn encoding_named(label: &str) -> Result<&'static Encoding, Problem> {
    let label = label.trim().to_ascii_lowercase();
    let usual = match label.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "macroman" | "mac-roman" => "macintosh",
        "latin-1" => "latin1",
        other => other,
    };
    Encoding::for_label_no_replacement(usual.as_bytes()).ok_or_else(|| Problem {
        line: 1,
        message: format!(
            "“{}” is no encoding that can be read. Write one such as windows-1250, shift_jis or macintosh.",
            clip(&label, 40)
        ),
    })
}

fn name_of(encoding: &'static Encoding) -> String {
    encoding.name().replace("windows", "Windows")
}

fn in_code_page<'b>(bytes: &'b [u8], encoding: &'static Encoding) -> Option<Decoded<'b>> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    Some(Decoded { text: with_line_feeds(text), encoding: name_of(encoding), is_guessed: false })
}

/// For lines that end in a lone carriage return.
fn with_line_feeds(text: Cow<'_, str>) -> Cow<'_, str> {
    if !text.contains('\n') && text.contains('\r') { text.replace('\r', "\n").into() } else { text }
}

fn utf8(bytes: &[u8]) -> Result<&str, Problem> {
    str::from_utf8(bytes).map_err(|error| Problem {
        line: 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count() as u32,
        message: "This is not UTF-8 text. Save the file as UTF-8.".to_owned(),
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Problem> {
    let (pairs, leftover) = bytes.as_chunks();
    let text = char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).collect::<Result<String, _>>();
    text.ok().filter(|_| leftover.is_empty()).ok_or_else(|| Problem {
        line: 1,
        message: "The file starts as UTF-16 but is damaged. Save it as UTF-8.".to_owned(),
    })
}
