//! Windows' security identifiers, which directories and tickets hold in one binary form.

/// Such as `S-1-5-21-1-2-3-1104`.
pub fn sid_text(bytes: &[u8]) -> Option<String> {
    let ([1, count, authority @ ..], rest) = bytes.split_first_chunk::<8>()? else { return None };
    let (parts, []) = rest.as_chunks::<4>() else { return None };
    let authority = authority.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
    let text: String = parts.iter().map(|&part| format!("-{}", u32::from_le_bytes(part))).collect();
    (parts.len() == usize::from(*count)).then(|| format!("S-1-{authority}{text}"))
}
