//! A Huffman code whose entries may stand for vectors.

use super::bits::{Bits, width_of};

/// Codes up to this long are found by one look-up.
const TABLE_BITS: u32 = 10;
/// The most entries times dimensions. The reference encoder's largest book has a fifth of it.
const MAX_VALUES: usize = 1 << 18;

#[derive(Clone, Copy, Default)]
struct Code {
    entry: u16,
    length: u8,
}

pub struct Codebook {
    pub dimensions: usize,
    /// By the next bits. A length of 0 stands for a longer code.
    table: Box<[Code; 1 << TABLE_BITS]>,
    /// Sorted by their bits, which are here aligned to the most significant.
    long_codes: Vec<(u32, Code)>,
    /// Each entry's vector. Empty for a book of plain numbers.
    vectors: Vec<f32>,
}

impl Codebook {
    pub fn parse(bits: &mut Bits) -> Option<Self> {
        let (sync, dimensions) = (bits.read(24), bits.read(16));
        let entries = bits.index(24, 1 << 16)?;
        if sync != 0x56_4342 || !(1..=MAX_VALUES).contains(&(dimensions * entries)) {
            return None;
        }
        let lengths = read_lengths(bits, entries)?;
        let vectors = read_vectors(bits, &lengths, dimensions)?;
        let table = Box::new([Code::default(); 1 << TABLE_BITS]);
        let mut book = Self { dimensions, table, long_codes: Vec::new(), vectors };
        book.assign_codes(&lengths)?;
        Some(book)
    }

    /// Each entry in turn takes the lowest free code of its length.
    fn assign_codes(&mut self, lengths: &[u8]) -> Option<()> {
        // The tree never has more than one free node at a depth.
        let mut free = [None; 33];
        free[0] = Some(0_u32);
        let used = (0..).zip(lengths).filter(|(_, length)| **length > 0);
        let is_lone = used.clone().count() == 1;
        for (entry, &length) in used {
            let depth = (0..=length).rfind(|depth| free[usize::from(*depth)].is_some())?;
            let word = free[usize::from(depth)].take()?;
            for deeper in depth + 1..=length {
                free[usize::from(deeper)] = Some(word | 1 << (32 - deeper));
            }
            let code = Code { entry, length };
            if is_lone {
                self.table.fill(code);
            } else if u32::from(length) <= TABLE_BITS {
                let slots = self.table[word.reverse_bits() as usize..].iter_mut();
                slots.step_by(1 << length).for_each(|slot| *slot = code);
            } else {
                self.long_codes.push((word, code));
            }
        }
        self.long_codes.sort_unstable_by_key(|(word, _)| *word);
        Some(())
    }

    pub fn has_vectors(&self) -> bool {
        !self.vectors.is_empty()
    }

    #[inline(always)]
    pub fn entry(&self, bits: &mut Bits) -> usize {
        let ahead = bits.peek();
        let mut code = self.table[ahead as usize % (1 << TABLE_BITS)];
        if code.length == 0 {
            code = self.long_code(ahead.reverse_bits());
        }
        bits.skip(code.length.into());
        code.entry.into()
    }

    /// Needs [`has_vectors`](Self::has_vectors).
    #[inline(always)]
    pub fn vector(&self, bits: &mut Bits) -> &[f32] {
        &self.vectors[self.entry(bits) * self.dimensions..][..self.dimensions]
    }

    /// Adds one vector after another to `values`, which must hold a whole number of them.
    #[inline(always)]
    pub fn add_vectors(&self, bits: &mut Bits, values: &mut [f32]) {
        match self.dimensions {
            1 => self.add_vectors_of::<1>(bits, values),
            2 => self.add_vectors_of::<2>(bits, values),
            4 => self.add_vectors_of::<4>(bits, values),
            8 => self.add_vectors_of::<8>(bits, values),
            dimensions => {
                values.chunks_exact_mut(dimensions).for_each(|sums| add(sums, self.vector(bits)));
            }
        }
    }

    #[inline(always)]
    fn add_vectors_of<const N: usize>(&self, bits: &mut Bits, values: &mut [f32]) {
        let vectors = self.vectors.as_chunks::<N>().0;
        for sums in values.as_chunks_mut::<N>().0 {
            let vector = vectors[self.entry(bits)];
            add(sums, &vector);
        }
    }

    #[inline(never)]
    fn long_code(&self, ahead: u32) -> Code {
        let after = self.long_codes.partition_point(|(word, _)| *word <= ahead);
        self.long_codes.get(after.saturating_sub(1)).map_or(Code::default(), |(_, code)| *code)
    }
}

#[inline(always)]
fn add(sums: &mut [f32], vector: &[f32]) {
    sums.iter_mut().zip(vector).for_each(|(sum, value)| *sum += value);
}

/// The length of each entry's code, which is 0 for one that is not in use.
fn read_lengths(bits: &mut Bits, entries: usize) -> Option<Vec<u8>> {
    let is_ordered = bits.flag();
    if !is_ordered {
        let is_sparse = bits.flag();
        let length = |_| if !is_sparse || bits.flag() { bits.read(5) as u8 + 1 } else { 0 };
        return Some((0..entries).map(length).collect());
    }
    let mut lengths = Vec::new();
    for length in bits.read(5) as u8 + 1..=32 {
        let left = entries - lengths.len();
        lengths.resize(lengths.len() + bits.index(width_of(left), left + 1)?, length);
        if lengths.len() == entries {
            return Some(lengths);
        }
    }
    None
}

fn read_vectors(bits: &mut Bits, lengths: &[u8], dimensions: usize) -> Option<Vec<f32>> {
    let is_lattice = match bits.index(4, 3)? {
        0 => return Some(Vec::new()),
        kind => kind == 1,
    };
    let (least, step) = (read_float(bits), read_float(bits));
    let (width, is_cumulative) = (bits.read(4) as u32 + 1, bits.flag());
    let fits =
        |side: &usize| side.checked_pow(dimensions as u32).is_some_and(|all| all <= lengths.len());
    let count =
        if is_lattice { (1..).take_while(fits).last()? } else { lengths.len() * dimensions };
    let levels: Vec<f32> = (0..count).map(|_| least + step * bits.read(width) as f32).collect();

    let mut vectors = vec![0.0; lengths.len() * dimensions];
    let entries = vectors.chunks_exact_mut(dimensions).enumerate();
    for (entry, vector) in entries.filter(|(entry, _)| lengths[*entry] > 0) {
        let (mut digits, mut base) = (entry, 0.0);
        for (dimension, value) in vector.iter_mut().enumerate() {
            let level = if is_lattice { digits % count } else { entry * dimensions + dimension };
            digits /= count;
            *value = base + levels[level];
            base = if is_cumulative { *value } else { 0.0 };
        }
    }
    Some(vectors)
}

fn read_float(bits: &mut Bits) -> f32 {
    let magnitude = bits.read(21) as f64 * 2_f64.powi(bits.read(10) as i32 - 788);
    (if bits.flag() { -magnitude } else { magnitude }) as f32
}
