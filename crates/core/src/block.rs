//! Postings, packed into blocks of about one page.
//!
//! A block holds sorted postings as fields of one width, least significant bit first. Each field is
//! `(key - first_key) << frame_bits | (frame - first_frame)`. Fixed widths cost a little room, but a
//! block can be searched without being unpacked, and plain SQL can read it.

use std::ops::{Range, RangeInclusive};

use multiversion::multiversion;

use crate::fingerprint::Key;
use crate::timeline::Moment;

/// One unaligned 64-bit load must reach a whole field.
const MOST_WIDTH: u32 = 57;
const PADDING: usize = 8;

/// The most data in a block, which each engine fits to its pages.
#[derive(Clone, Copy, Debug)]
pub struct BlockSize {
    pub bytes: usize,
}

impl BlockSize {
    /// A block that ends amid one prefix holds at least this many postings.
    pub fn least_postings(self) -> usize {
        self.bytes * 8 / MOST_WIDTH as usize
    }
}

/// An anchor at `moment` fell into the bucket `key`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Posting {
    pub key: Key,
    pub moment: Moment,
}

impl Posting {
    /// Sorts as the posting does, but compares without a branch.
    #[inline(always)]
    pub fn order(&self) -> u128 {
        u128::from(self.key.0) << 64 | u128::from(self.moment.0)
    }
}

/// Orders a segment's blocks. No block with `key` or a later one comes before `Position::of(key)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position(pub u64);

impl Position {
    /// Leaves 256 places for each key. A bucket that needs more spills into its successors' places.
    const SPARE_BITS: u32 = 8;
    pub const BITS: u32 = Key::BITS + Self::SPARE_BITS + 1;
    pub const START: Self = Self(0);
    pub const END: Self = Self((1 << Self::BITS) - 1);

    pub fn of(key: Key) -> Self {
        Self(key.0 << Self::SPARE_BITS)
    }

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// Never empty, and safe to read whatever its bits are.
#[derive(Clone, Debug)]
pub struct Block {
    position: Position,
    first_key: Key,
    first_frame: Moment,
    frame_bits: u32,
    width: u32,
    len: usize,
    padded: Vec<u8>,
}

impl Block {
    /// The inverse of [`Self::header`] and [`Self::data`]. Returns `None` if they are damaged.
    pub fn from_parts(position: Position, header: [i64; 5], data: &[u8]) -> Option<Self> {
        let [first_key, first_frame, frame_bits, width, len] = header;
        let first_key = Key(first_key.try_into().ok()?);
        let first_frame = Moment(first_frame.try_into().ok()?);
        let (frame_bits, width) = (u32::try_from(frame_bits).ok()?, u32::try_from(width).ok()?);
        let len = usize::from(u16::try_from(len).ok()?);
        let is_sound = first_frame <= Moment::END
            && first_key.0 >> Key::BITS == 0
            && frame_bits <= width.min(Moment::BITS)
            && width <= MOST_WIDTH.min(frame_bits + Key::BITS)
            && len > 0
            && data.len() == (len * width as usize).div_ceil(8);
        let padded = is_sound.then(|| [data, &[0; PADDING]].concat())?;
        Some(Self { position, first_key, first_frame, frame_bits, width, len, padded })
    }

    /// The columns `first_key, first_frame, frame_bits, width, postings`.
    pub fn header(&self) -> [i64; 5] {
        let Self { first_key, first_frame, frame_bits, width, len, .. } = *self;
        [first_key.0 as i64, first_frame.0 as i64, frame_bits.into(), width.into(), len as i64]
    }

    pub fn data(&self) -> &[u8] {
        &self.padded[..self.padded.len() - PADDING]
    }

    pub fn position(&self) -> Position {
        self.position
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn first_key(&self) -> Key {
        self.first_key
    }

    pub fn last_key(&self) -> Key {
        self.get(self.len - 1).key
    }

    /// Whether a search for any of its keys would find it.
    pub fn is_in_place(&self) -> bool {
        (Position::of(self.last_key())..Position::END).contains(&self.position)
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Posting {
        let bit = index * self.width as usize;
        let word =
            self.padded[bit / 8..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes));
        let field = word >> (bit % 8) & ((1 << self.width) - 1);
        Posting {
            key: Key(self.first_key.0 + (field >> self.frame_bits)),
            moment: Moment(self.first_frame.0 + (field & ((1 << self.frame_bits) - 1))),
        }
    }

    /// The indices of the postings in `keys`, given that none is before `from`.
    pub fn find(&self, keys: &RangeInclusive<Key>, from: usize) -> Range<usize> {
        let start = self.gallop(from, |key| key < *keys.start());
        start..self.gallop(start, |key| key <= *keys.end())
    }

    /// The first index whose key fails `is_before`. Sorted probes mostly want one close to `from`.
    #[inline(always)]
    fn gallop(&self, from: usize, is_before: impl Fn(Key) -> bool) -> usize {
        let (mut low, mut stride) = (from, 1);
        while low + stride <= self.len && is_before(self.get(low + stride - 1).key) {
            low += stride;
            stride *= 4;
        }
        let mut high = self.len.min(low + stride - 1);
        while low < high {
            let middle = low.midpoint(high);
            (low, high) =
                if is_before(self.get(middle).key) { (middle + 1, high) } else { (low, middle) };
        }
        low
    }

    pub fn unpack(&self, indices: Range<usize>, postings: &mut Vec<Posting>) {
        unpack(self, indices, postings);
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn unpack(block: &Block, indices: Range<usize>, postings: &mut Vec<Posting>) {
    let start = postings.len();
    postings.resize(start + indices.len(), Posting::default());
    for (posting, index) in postings[start..].iter_mut().zip(indices) {
        *posting = block.get(index);
    }
}

/// Cuts a sorted stream of postings into blocks.
pub struct Packer {
    most_bits: usize,
    first_frame: Moment,
    frame_bits: u32,
    pending: Vec<Posting>,
    next_position: Position,
}

impl Packer {
    /// Every posting must lie in `span`.
    pub fn new(span: &Range<Moment>, size: BlockSize) -> Self {
        Self {
            most_bits: size.bytes * 8,
            first_frame: span.start,
            frame_bits: bit_length(span.end.0.saturating_sub(span.start.0 + 1)),
            pending: Vec::new(),
            next_position: Position::START,
        }
    }

    /// Returns a block when `posting` does not fit it any more.
    #[inline]
    pub fn push(&mut self, posting: Posting) -> Option<Block> {
        let width = self.width_to(posting);
        let fits = width <= MOST_WIDTH
            && (self.pending.len() + 1) * width.max(1) as usize <= self.most_bits;
        let full = if fits { None } else { self.cut() };
        self.pending.push(posting);
        full
    }

    fn width_to(&self, last: Posting) -> u32 {
        self.frame_bits
            + self.pending.first().map_or(0, |first| bit_length(last.key.0 - first.key.0))
    }

    /// Packs the postings that are not yet in a block.
    pub fn cut(&mut self) -> Option<Block> {
        let (first, last) = (*self.pending.first()?, *self.pending.last()?);
        let (width, len) = (self.width_to(last), self.pending.len());
        let mut padded = vec![0; (len * width as usize).div_ceil(8) + PADDING];
        let (mut word, mut filled, mut byte) = (0_u64, 0, 0);
        for posting in self.pending.drain(..) {
            let field = (posting.key.0 - first.key.0) << self.frame_bits
                | (posting.moment.0 - self.first_frame.0);
            word |= field << filled;
            padded[byte..byte + 8].copy_from_slice(&word.to_le_bytes());
            let whole_bytes = (filled + width) / 8;
            word = word.unbounded_shr(8 * whole_bytes);
            (filled, byte) = ((filled + width) % 8, byte + whole_bytes as usize);
        }
        let position = self.next_position.max(Position::of(last.key));
        self.next_position = position.next();
        let (first_frame, frame_bits) = (self.first_frame, self.frame_bits);
        Some(Block { position, first_key: first.key, first_frame, frame_bits, width, len, padded })
    }
}

fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn stored(header: [i64; 5], data: &[u8]) -> Option<Block> {
        Block::from_parts(Position::START, header, data)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn blocks_return_exactly_the_postings_in_a_range(
            raw in prop::collection::vec((any::<u64>(), any::<u64>()), 1..3_000),
            key_bits in 1..=Key::BITS,
            frame_bits in 1..=Moment::BITS,
            ends in any::<[prop::sample::Index; 2]>(),
        ) {
            let posting = |(key, frame): &(u64, u64)| Posting {
                key: Key(key >> (64 - key_bits)),
                moment: Moment(frame >> (64 - frame_bits)),
            };
            let mut postings: Vec<Posting> = raw.iter().map(posting).collect();
            postings.sort();
            let mut packer = Packer::new(&(Moment(0)..Moment(1 << frame_bits)), BlockSize { bytes: 4_032 });
            let mut blocks: Vec<Block> = postings.iter().filter_map(|posting| packer.push(*posting)).collect();
            blocks.extend(packer.cut());
            prop_assert!(blocks.is_sorted_by(|a, b| a.position < b.position));

            let [a, b] = ends.map(|end| end.get(&postings).key);
            let keys = a.min(b)..=a.max(b);
            let mut found = Vec::new();
            for block in blocks.iter().filter(|block| block.position >= Position::of(*keys.start())) {
                let block = stored(block.header(), block.data()).unwrap();
                block.unpack(block.find(&keys, 0), &mut found);
            }
            postings.retain(|posting| keys.contains(&posting.key));
            prop_assert_eq!(found, postings);
        }

        #[test]
        fn a_damaged_block_is_refused_or_readable(header in prop::array::uniform5(-1_i64..70), byte: u8) {
            let data = vec![byte; ((header[3] * header[4]).max(0) as usize).div_ceil(8)];
            if let Some(block) = stored(header, &data) {
                let mut found = Vec::new();
                block.unpack(block.find(&(Key(0)..=Key(u64::MAX)), 0), &mut found);
                prop_assert_eq!(found.len(), block.len());
                prop_assert!(stored(header, &[&data[..], &[0]].concat()).is_none());
            }
        }
    }
}
