//! What the directory says of one block, and of one page of such entries, in 16 bytes each.

use std::ops::Range;

use crate::fingerprint::Key;
use crate::store::backend::{Block, Position, SegmentId};

const NUMBER_BITS: u32 = 32;

/// A block's segment, and then its number in that segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub u64);

impl BlockId {
    pub const ALL: Range<Self> = Self(0)..Self(i64::MAX as u64);

    /// The ids that a segment's blocks may have.
    pub fn of(segment: SegmentId) -> Range<Self> {
        Self(segment.0 << NUMBER_BITS)..Self((segment.0 + 1) << NUMBER_BITS)
    }

    pub fn plus(self, blocks: usize) -> Self {
        Self(self.0 + blocks as u64)
    }
}

/// A position, and then two fields as wide as a key.
pub type Packed = [u8; 16];
const _: () = assert!(Position::BITS + 2 * Key::BITS <= u128::BITS);

fn pack(fields: [u64; 3]) -> Packed {
    fields
        .into_iter()
        .fold(0, |packed, field| packed << Key::BITS | u128::from(field))
        .to_be_bytes()
}

fn unpack(packed: Packed) -> [u64; 3] {
    let packed = u128::from_be_bytes(packed);
    let field = |shift: u32| (packed >> shift) as u64 & ((1 << Key::BITS) - 1);
    [(packed >> (2 * Key::BITS)) as u64, field(Key::BITS), field(0)]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub id: BlockId,
    pub position: Position,
    pub first_key: Key,
    pub last_key: Key,
}

impl Entry {
    pub fn of(id: BlockId, block: &Block) -> Self {
        let (first_key, last_key) = (block.first_key(), block.last_key());
        Self { id, position: block.position(), first_key, last_key }
    }

    pub fn pack(self) -> Packed {
        pack([self.position.0, self.first_key.0, self.last_key.0])
    }

    pub fn unpack(id: BlockId, packed: Packed) -> Self {
        let [position, first_key, last_key] = unpack(packed);
        Self {
            id,
            position: Position(position),
            first_key: Key(first_key),
            last_key: Key(last_key),
        }
    }
}

/// The summary of a page, by which a search chooses the pages to read. Stored in `directory_headings`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct PageSummary {
    /// The id of its first block.
    pub page: BlockId,
    pub blocks: usize,
    pub last_position: Position,
    pub last_key: Key,
}

impl PageSummary {
    /// Returns `None` for no entries.
    pub fn of(entries: &[Entry]) -> Option<Self> {
        let (first, last) = (entries.first()?, entries.last()?);
        Some(Self {
            page: first.id,
            blocks: entries.len(),
            last_position: last.position,
            last_key: last.last_key,
        })
    }

    pub fn pack(self) -> Packed {
        pack([self.last_position.0, self.blocks as u64, self.last_key.0])
    }

    pub fn unpack(page: BlockId, packed: Packed) -> Self {
        let [position, blocks, key] = unpack(packed);
        Self {
            page,
            blocks: blocks as usize,
            last_position: Position(position),
            last_key: Key(key),
        }
    }
}
