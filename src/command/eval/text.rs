//! Text files as editors, shells and spreadsheets save them.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The code pages that spreadsheets save in.
const LEGACY: [&str; 15] = [
    "windows-1252",
    "macintosh",
    "windows-1250",
    "windows-1251",
    "windows-1253",
    "windows-1254",
    "windows-1255",
    "windows-1256",
    "windows-1257",
    "windows-874",
    "iso-8859-2",
    "shift_jis",
    "gbk",
    "big5",
    "euc-kr",
];

/// Returns `None` unless the bytes are UTF-8 or UTF-16, with or without a byte order mark.
pub fn unicode(bytes: &[u8]) -> Option<String> {
    // These files start with an ASCII character, which in UTF-16 has a zero byte.
    let unmarked = match bytes {
        [0, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    let (text, _, is_malformed) = unmarked.decode(bytes);
    (!is_malformed).then(|| text.into_owned())
}

/// The bytes as each legacy code page would have them, the likeliest first.
pub fn legacy_readings(bytes: &[u8]) -> impl Iterator<Item = String> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let others = LEGACY.iter().filter_map(|label| Encoding::for_label(label.as_bytes()));
    let pages = [detector.guess(None, Utf8Detection::Deny)].into_iter().chain(others);
    pages.filter_map(|page| {
        Some(page.decode_without_bom_handling_and_without_replacement(bytes)?.into_owned())
    })
}
