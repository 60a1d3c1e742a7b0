//! From a file's bytes to text.

use std::borrow::Cow;

use grantbook_model::policy::Problem;

/// UTF-8, or UTF-16 when a byte-order mark or zero bytes show it. A code page is never guessed.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Problem> {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?.into(),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?.into(),
        [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?.into(),
        [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?.into(),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => Cow::Borrowed(utf8(rest)?),
    };
    // Lines that end in a lone carriage return.
    Ok(if !text.contains('\n') && text.contains('\r') { text.replace('\r', "\n").into() } else { text })
}

/// As [`decode`], with the encoding's name, and reading what is not Unicode as Windows-1252, as Excel saves it.
pub fn decode_list(bytes: &[u8]) -> Result<(Cow<'_, str>, &'static str), Problem> {
    let is_utf16 = matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]);
    let problem = match decode(bytes) {
        Ok(text) => return Ok((text, if is_utf16 { "UTF-16" } else { "UTF-8" })),
        Err(problem) => problem,
    };
    // Text in a code page forms a UTF-8 sequence only by rare chance, so a file with many is damaged UTF-8.
    let (mut sequences, mut strays) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().chars().filter(|it| !it.is_ascii()).count();
        strays += chunk.invalid().len();
    }
    if is_utf16 || bytes.starts_with(b"\xef\xbb\xbf") || sequences * 10 > strays {
        return Err(problem);
    }
    let text = encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
    Ok((if text.contains('\n') { text } else { text.replace('\r', "\n").into() }, "Windows-1252"))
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
