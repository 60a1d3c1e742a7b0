//! Comparing what people write with the words that are known.

use unicode_normalization::UnicodeNormalization;

/// No known header or value is longer.
const LONGEST: usize = 200;

/// Without case, accents, spaces or punctuation.
pub fn plain(text: &str) -> String {
    let characters = text.chars().take(LONGEST).nfd();
    characters.filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The [plain] words of a header such as `accountExpires` or `Date de fin`.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_small_letter = false;
    for character in text.chars().take(LONGEST).nfc() {
        if character.is_uppercase() && follows_small_letter {
            spaced.push(' ');
        }
        follows_small_letter = character.is_lowercase();
        spaced.push(character);
    }
    spaced.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty()).map(plain).collect()
}

/// Whether the word is among those of a list, which has spaces between them.
pub fn is_among(list: &str, word: &str) -> bool {
    rank_among(list, word).is_some()
}

pub fn rank_among(list: &str, word: &str) -> Option<usize> {
    list.split_ascii_whitespace().position(|known| known == word)
}
