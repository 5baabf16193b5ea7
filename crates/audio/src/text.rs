//! Text of unknown encoding, as people's editors and rippers save it.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Decodes by the byte order mark, or else by a guess. Every line of the result ends with `\n` alone.
pub fn decode(bytes: &[u8]) -> String {
    let text = encoding_of(bytes).decode(bytes).0;
    // DOS marks the end of a file, and files that were joined have a byte order mark each.
    text.replace(['\0', '\u{1a}', '\u{feff}'], "").replace("\r\n", "\n").replace('\r', "\n")
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    // Half the bytes of Latin text in UTF-16 are zero, while padding makes both halves so.
    let has_zero = |zero: usize| {
        let units = bytes.as_chunks::<2>().0;
        units.iter().filter(|unit| unit[zero] == 0 && unit[1 - zero] != 0).count() > units.len() / 2
    };
    if bytes.len() > 2 && has_zero(1) {
        UTF_16LE
    } else if has_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        detector.guess(None, Utf8Detection::Deny)
    }
}

#[cfg(test)]
mod tests {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        for (legacy, text) in [
            (WINDOWS_1252, "TITLE \"Café d’été\"\n"),
            (WINDOWS_1251, "TITLE \"Ночной паром уходит\"\n"),
            (SHIFT_JIS, "TITLE \"夜のフェリーと紙の灯\"\n"),
        ] {
            for text_as_saved in
                [text.to_owned(), format!("\u{feff}{}", text.replace('\n', "\r\n"))]
            {
                let units = || text_as_saved.encode_utf16();
                let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
                for bytes in [text_as_saved.as_bytes(), &legacy.encode(text).0] {
                    assert_eq!(decode(bytes), text);
                }
                if text_as_saved != text || legacy == WINDOWS_1252 {
                    assert_eq!([decode(&little), decode(&big)], [text, text]);
                }
            }
        }
    }
}
