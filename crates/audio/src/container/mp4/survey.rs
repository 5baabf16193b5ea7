//! All that a movie holds beside its sound.

use encoding_rs::UTF_16BE;

use super::boxes::{self, Contents, Name};
use crate::bytes::{Reader, big_endian};
use crate::error::Result;
use crate::tags::Inventory;

/// The types of an item's data.
const UTF_8: u64 = 1;
const UTF_16: u64 = 2;
const INTEGER: u64 = 21;

pub fn list(reader: &mut Reader, found: &mut Inventory) -> Result<()> {
    let end = reader.position() + reader.remaining().unwrap_or(0);
    let (mut movies, mut outer) = (0, reader.clone());
    while let Some((name, _)) = boxes::next_box(&mut outer, end)? {
        movies += u32::from(&name == b"moov");
        found.is_incomplete |= matches!(&name, b"uuid" | b"meta" | b"udta");
    }
    found.is_incomplete |= movies != 1;
    let movie = boxes::load_next(reader, end, b"moov")?.unwrap_or_default();
    let movie = Contents(&movie);
    found.has_other_streams = movie.all(b"trak").count() > 1;
    for parent in movie.all(b"trak").chain([movie]) {
        parent.all(b"meta").for_each(|meta| list_items(meta, found));
        for (name, entry) in parent.all(b"udta").flat_map(Contents::children) {
            match &name {
                b"meta" => list_items(entry, found),
                b"free" => {}
                _ => found.add_data(&name, entry.0),
            }
        }
    }
    Ok(())
}

fn list_items(meta: Contents, found: &mut Inventory) {
    // MP4 starts this box with a version of 0, and QuickTime does not.
    let meta = if meta.number(0, 4) == Some(0) { meta.skip(4) } else { meta };
    found.is_incomplete |= meta.all(b"ID32").next().is_some();
    let keys: Vec<_> = meta.at(&[b"keys"]).skip(8).children().map(|(_, key)| key.0).collect();
    for (name, item) in meta.at(&[b"ilst"]).children() {
        let key = match (big_endian(&name) as usize).checked_sub(1).and_then(|at| keys.get(at)) {
            Some(key) => key,
            None if &name == b"----" => item.at(&[b"name"]).skip(4).0,
            None => &name[..],
        };
        item.all(b"data").for_each(|data| list_value(&name, key, data, found));
    }
}

fn list_value(name: &Name, key: &[u8], data: Contents, found: &mut Inventory) {
    let value = data.skip(8);
    match (name, data.number(0, 4)) {
        (b"covr", _) => found.add_picture(value.0),
        (b"trkn" | b"disk", _) => {
            let [number, total] = [2, 4].map(|at| value.number(at, 2).unwrap_or(0));
            found.add_text(key, format!("{number}/{total}").as_bytes());
        }
        (_, Some(UTF_8)) => found.add_text(key, value.0),
        (_, Some(UTF_16)) => found.add_text(key, UTF_16BE.decode(value.0).0.as_bytes()),
        // iTunes writes a zero for a flag that is not set.
        (_, Some(INTEGER)) if big_endian(value.0) != 0 => {
            found.add_text(key, big_endian(value.0).to_string().as_bytes());
        }
        _ => found.add_data(key, value.0),
    }
}
