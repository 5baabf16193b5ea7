//! Makes the words that people type equal to those in tags and paths.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::canonical_combining_class;

/// In lower case, without accents, and with the apostrophes, quotation marks and hyphens of a keyboard.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase().replace('`', "'");
    }
    // Decomposing would take `´` apart, and so the punctuation comes first.
    let letters = text.chars().map(plain_punctuation).nfkd().flat_map(char::to_lowercase);
    let mut folded = String::with_capacity(text.len());
    for letter in letters.filter(|letter| !is_accent(*letter)).nfc() {
        match plain_letters(letter) {
            Some(plain) => folded.push_str(plain),
            None => folded.push(letter),
        }
    }
    folded
}

fn plain_punctuation(character: char) -> char {
    match character {
        '‘' | '’' | '‚' | '‛' | 'ʼ' | 'ʻ' | 'ʹ' | '′' | '´' | '`' => '\'',
        '“' | '”' | '„' | '″' => '"',
        '\u{2010}'..='\u{2015}' | '−' => '-',
        _ => character,
    }
}

/// Accents, and the optional vowel points of Hebrew and Arabic. The marks of Japanese, Thai and the
/// Indic scripts make other letters, and have other classes.
fn is_accent(character: char) -> bool {
    matches!(canonical_combining_class(character), 10..=35 | 200..)
}

/// For the letters that Unicode does not decompose.
fn plain_letters(letter: char) -> Option<&'static str> {
    Some(match letter {
        'æ' => "ae",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ł' => "l",
        'ø' => "o",
        'œ' => "oe",
        'ß' => "ss",
        'þ' => "th",
        'ς' => "σ",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_word_are_equal() {
        for (written, typed) in [
            ("Björk", "bjork"),
            ("Bjo\u{308}rk", "BJÖRK"),
            ("Don’t Don´t Don`t Donʼt", "don't don't don't don't"),
            ("Don`t", "don't"),
            ("Røyksopp Łódź Straße Ágætis", "royksopp lodz STRASSE agaetis"),
            ("İzmir Barış Mỹ Tâm", "izmir baris my tam"),
            ("Jay‐Z ＡＢＣ", "jay-z abc"),
            ("Ёлка ΟΔΌΣ", "елка οδος"),
            ("か\u{3099}", "が"),
        ] {
            assert_eq!(fold(written), fold(typed));
        }
    }

    #[test]
    fn marks_that_make_another_letter_stay() {
        for (written, other) in [("が", "か"), ("한", "하"), ("कुल", "कल")] {
            assert!(!fold(written).contains(&fold(other)), "{written}");
        }
    }
}
