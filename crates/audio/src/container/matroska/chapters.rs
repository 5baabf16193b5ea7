//! Matroska's chapters.

use std::time::Duration;

use super::ebml::Contents;
use crate::chapters::Chapter;
use crate::tags::Tags;

const EDITION: u32 = 0x45b9;
const IS_DEFAULT: u32 = 0x45db;
const CHAPTER: u32 = 0xb6;
const START_NANOSECONDS: u32 = 0x91;
const IS_HIDDEN: u32 = 0x98;
const IS_ENABLED: u32 = 0x4598;
const DISPLAY: u32 = 0x80;
const TITLE: u32 = 0x85;

/// The outermost chapters of the default edition, or else of the first.
pub fn read(editions: Contents) -> Tags {
    let default = editions.all(EDITION).find(|edition| edition.integer(IS_DEFAULT) == Some(1));
    let edition = default.or(editions.child(EDITION)).unwrap_or(Contents(&[]));
    let is_shown =
        |it: &Contents| it.integer(IS_HIDDEN) != Some(1) && it.integer(IS_ENABLED) != Some(0);
    Tags::of_chapters(edition.all(CHAPTER).filter(is_shown).filter_map(|chapter| {
        let start = Duration::from_nanos(chapter.integer(START_NANOSECONDS)?);
        let title = chapter.child(DISPLAY).and_then(|display| display.bytes(TITLE));
        Some(Chapter::titled(start, title.unwrap_or_default()))
    }))
}
