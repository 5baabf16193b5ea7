//! The spectrum's fine structure, coded in partitions and refined over up to eight passes.

use multiversion::multiversion;

use super::bits::Bits;
use super::codebook::Codebook;

const PASSES: usize = 8;

pub struct Residue {
    /// Whether the channels are coded as one vector, interleaved (type 2).
    pub is_interleaved: bool,
    /// Whether a book's vector is spread over its partition (type 0).
    is_spread: bool,
    begin: usize,
    end: usize,
    partition_size: usize,
    /// The book whose entry gives the classes of several partitions.
    classifier: usize,
    /// For each class of partition, the book of each pass.
    classes: Vec<[Option<u8>; PASSES]>,
    passes: usize,
}

/// The vectors that one residue of a packet is decoded into.
#[derive(Default)]
pub struct Vectors {
    /// The vectors, one after the other.
    values: Vec<f32>,
    stride: usize,
    classes: Vec<u8>,
}

impl Vectors {
    pub fn get(&self, index: usize) -> &[f32] {
        &self.values[index * self.stride..][..self.stride]
    }
}

/// What a packet holds for a residue, and how much of that is needed.
#[derive(Clone, Copy)]
pub struct Extent {
    pub vectors: usize,
    pub length: usize,
    /// How many of each vector's first values are to be decoded.
    pub wanted: usize,
    /// Whether nothing follows in the packet, so that the rest need not even be stepped over.
    pub is_last: bool,
}

impl Residue {
    pub fn parse(bits: &mut Bits, books: &[Codebook]) -> Option<Self> {
        let kind = bits.index(16, 3)?;
        let (begin, end, partition_size) =
            (bits.read(24), bits.read(24), bits.index(24, 1 << 16)? + 1);
        let (class_count, classifier) = (bits.read(6) + 1, bits.index(8, books.len())?);
        let pass_masks: Vec<usize> = (0..class_count)
            .map(|_| bits.read(3) | if bits.flag() { bits.read(5) << 3 } else { 0 })
            .collect();
        let mut classes = vec![[None; PASSES]; class_count];
        let mut passes = 1;
        for (class, mask) in classes.iter_mut().zip(pass_masks) {
            for pass in (0..PASSES).filter(|pass| mask >> pass & 1 == 1) {
                let fits = |book: &usize| {
                    books[*book].has_vectors() && partition_size % books[*book].dimensions == 0
                };
                class[pass] = Some(bits.index(8, books.len()).filter(fits)? as u8);
                passes = passes.max(pass + 1);
            }
        }
        let (is_spread, is_interleaved) = (kind == 0, kind == 2);
        Some(Self {
            is_interleaved,
            is_spread,
            begin,
            end,
            partition_size,
            classifier,
            classes,
            passes,
        })
    }

    pub fn read(&self, bits: &mut Bits, books: &[Codebook], extent: Extent, out: &mut Vectors) {
        out.stride = extent.wanted + self.partition_size;
        out.values.clear();
        out.values.resize(extent.vectors * out.stride, 0.0);
        *bits = read_passes(self, *bits, books, extent, out);
    }

    #[inline(always)]
    fn read_classes(&self, bits: &mut Bits, classifier: &Codebook, classes: &mut [u8]) {
        let (mut digits, base) = (classifier.entry(bits) as u32, self.classes.len() as u32);
        for class in classes.iter_mut().rev() {
            (*class, digits) = ((digits % base) as u8, digits / base);
        }
    }

    #[inline(always)]
    fn read_partition(&self, bits: &mut Bits, book: &Codebook, values: &mut [f32]) {
        if !self.is_spread {
            return book.add_vectors(bits, values);
        }
        let step = self.partition_size / book.dimensions;
        for first in 0..step {
            for (sum, value) in values[first..].iter_mut().step_by(step).zip(book.vector(bits)) {
                *sum += value;
            }
        }
    }
}

/// Most of the time goes here. The bits are taken by value so that they stay in registers.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn read_passes<'a>(
    residue: &Residue,
    start: Bits<'a>,
    books: &[Codebook],
    extent: Extent,
    out: &mut Vectors,
) -> Bits<'a> {
    let (mut bits, size, classifier) = (start, residue.partition_size, &books[residue.classifier]);
    let partitions = residue.end.min(extent.length).saturating_sub(residue.begin) / size;
    let (group, class_stride) = (classifier.dimensions, partitions + classifier.dimensions);
    out.classes.resize(extent.vectors * class_stride, 0);
    for pass in 0..residue.passes {
        let mut next_group = if pass == 0 { 0 } else { usize::MAX };
        for partition in 0..partitions {
            let first = residue.begin + partition * size;
            let is_wanted = first < extent.wanted;
            if bits.is_spent() || (!is_wanted && extent.is_last && pass + 1 == residue.passes) {
                return bits;
            }
            if partition == next_group {
                next_group += group;
                for vector in 0..extent.vectors {
                    let classes = &mut out.classes[vector * class_stride + partition..][..group];
                    residue.read_classes(&mut bits, classifier, classes);
                }
            }
            for vector in 0..extent.vectors {
                let class = out.classes[vector * class_stride + partition];
                let Some(book) = residue.classes[usize::from(class)][pass] else { continue };
                let book = &books[usize::from(book)];
                if is_wanted {
                    let values = &mut out.values[vector * out.stride + first..][..size];
                    residue.read_partition(&mut bits, book, values);
                } else {
                    for _ in 0..size as u32 / book.dimensions as u32 {
                        book.entry(&mut bits);
                    }
                }
            }
        }
    }
    bits
}
