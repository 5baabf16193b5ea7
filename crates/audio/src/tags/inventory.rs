//! All that a file holds beside its sound, so that nothing is lost unseen when the file is deleted.
//!
//! What is not understood is kept as opaque data, which only the same data in another file equals.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hasher};

use super::names;
use crate::text;

/// A file's tags, pictures and other extras, under names that are the same for every format.
#[derive(Clone, Debug, Default)]
pub struct Inventory {
    items: BTreeSet<(String, Value)>,
    /// Whether some part could not be read, so that the file may hold more than is listed.
    pub is_incomplete: bool,
    /// Whether it has video, subtitles or a second audio track.
    pub has_other_streams: bool,
    /// The width of its samples as the header states it, if it does.
    pub bits_per_sample: Option<u16>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    Text(String),
    /// Text that may have been cut short, by a field of fixed size.
    Prefix(String),
    /// The hash of some bytes.
    Data(u64),
}

impl Inventory {
    /// How many values it has.
    pub fn count(&self) -> usize {
        self.items.len()
    }

    /// The names under which this has a value that `other` lacks, in order.
    pub fn lacking_in(&self, other: &Self) -> Vec<&str> {
        let lacking = self.items.iter().filter(|item| !other.has(item));
        let mut names: Vec<&str> = lacking.map(|(name, _)| name.as_str()).collect();
        names.dedup();
        names
    }

    fn has(&self, item @ (name, value): &(String, Value)) -> bool {
        let starts_with = |(own_name, own): &(String, Value)| match (own, value) {
            (Value::Text(own), Value::Prefix(start)) => own_name == name && own.starts_with(start),
            _ => false,
        };
        self.items.contains(item) || self.items.iter().any(starts_with)
    }

    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.items.iter().any(|(own, _)| own == name)
    }

    /// Takes values in any encoding, separated by NULs.
    pub(crate) fn add_text(&mut self, key: &[u8], values: &[u8]) {
        let Some(name) = names::common(key) else { return };
        for value in values.split(|byte| *byte == 0).map(text::decode) {
            match (name.as_str(), value.trim()) {
                (_, "") | ("language", "und") => {}
                ("track" | "disc", value) => {
                    let (number, total) = value.split_once('/').unwrap_or((value, ""));
                    self.add_number(name.clone(), number);
                    self.add_number(format!("{name} total"), total);
                }
                ("track total" | "disc total", value) => self.add_number(name.clone(), value),
                // Each encoding of the same music measures a little differently.
                ("replay gain", _) => self.add(name.clone(), Value::Text(String::new())),
                ("date", value) => {
                    // A year alone says nothing that the whole date does not.
                    self.add(name.clone(), Value::Text(value.chars().take(4).collect()));
                    self.add(name.clone(), Value::Text(value.to_owned()));
                }
                (_, value) => self.add(name.clone(), Value::Text(value.to_owned())),
            }
        }
    }

    /// Takes a field of fixed size, which a longer text may have filled.
    pub(crate) fn add_padded(&mut self, name: &str, field: &[u8]) {
        let value = field.split(|byte| *byte == 0).next().unwrap_or_default();
        if value.trim_ascii_end().len() + 1 < field.len() {
            self.add_text(name.as_bytes(), value);
        } else {
            self.add(name.to_owned(), Value::Prefix(text::decode(value).trim().to_owned()));
        }
    }

    pub(crate) fn add_data(&mut self, key: &[u8], bytes: &[u8]) {
        if let Some(name) = names::common(key).filter(|_| bytes.iter().any(|byte| *byte != 0)) {
            let mut hasher = DefaultHasher::new();
            hasher.write(bytes);
            self.add(name, Value::Data(hasher.finish()));
        }
    }

    /// Takes the bytes of an image file.
    pub(crate) fn add_picture(&mut self, image: &[u8]) {
        self.add_data(b"cover art", image);
    }

    fn add_number(&mut self, name: String, digits: &str) {
        let digits = digits.trim().trim_start_matches('0');
        if !digits.is_empty() {
            self.add(name, Value::Text(digits.to_owned()));
        }
    }

    fn add(&mut self, name: String, value: Value) {
        self.items.insert((name, value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(fields: &[(&str, &str)]) -> Inventory {
        let mut inventory = Inventory::default();
        fields.iter().for_each(|(key, value)| inventory.add_text(key.as_bytes(), value.as_bytes()));
        inventory
    }

    #[test]
    fn a_value_is_the_same_under_any_formats_key() {
        let id3 = of(&[("TIT2", "Ferry"), ("TRCK", "03/12"), ("TYER", "2001"), ("TSSE", "LAME")]);
        let vorbis = of(&[
            ("title", "Ferry "),
            ("TRACKNUMBER", "3"),
            ("TOTALTRACKS", "12"),
            ("DATE", "2001-05-03"),
        ]);
        assert_eq!(id3.lacking_in(&vorbis), [""; 0]);
        assert_eq!(vorbis.lacking_in(&id3), ["date"]);
        assert_eq!(of(&[("TIT2", "Fer"), ("My_Mood", "x")]).lacking_in(&id3), ["my mood", "title"]);
    }

    #[test]
    fn only_a_field_that_is_full_may_have_been_cut_short() {
        let whole = of(&[("title", "Night Ferry")]);
        for (field, lacking) in [("Night", 0), ("Night\0\0\0", 1), ("Right", 1)] {
            let mut old = Inventory::default();
            old.add_padded("title", field.as_bytes());
            assert_eq!(old.lacking_in(&whole).len(), lacking, "{field:?}");
        }
    }
}
