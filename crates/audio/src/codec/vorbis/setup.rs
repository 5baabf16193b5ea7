//! The two headers that a Vorbis decoder is built from.

use super::bits::{Bits, width_of};
use super::codebook::Codebook;
use super::floor::Floor;
use super::residue::Residue;
use crate::bytes::little_endian;

const IDENTIFICATION_BYTES: usize = 30;

pub struct Setup {
    pub rate: u32,
    pub channels: usize,
    /// The bins of a short and of a long block.
    pub bins: [usize; 2],
    pub books: Vec<Codebook>,
    pub floors: Vec<Floor>,
    pub residues: Vec<Residue>,
    pub mappings: Vec<Mapping>,
    pub modes: Vec<Mode>,
}

pub struct Mapping {
    /// Pairs of channels that are coded as a magnitude and an angle.
    pub couples: Vec<[usize; 2]>,
    pub groups: Vec<Group>,
    /// Each channel's index in `groups`.
    pub group_of: Vec<usize>,
}

/// Channels that share a floor and a residue.
pub struct Group {
    pub channels: Vec<usize>,
    pub floor: usize,
    pub residue: usize,
}

#[derive(Clone, Copy)]
pub struct Mode {
    pub is_long: bool,
    pub mapping: usize,
}

impl Setup {
    /// Takes the identification header followed by the setup header.
    pub fn parse(headers: &[u8]) -> Option<Self> {
        let (identification, setup) = headers.split_at_checked(IDENTIFICATION_BYTES)?;
        let fields = identification.strip_prefix(b"\x01vorbis\0\0\0\0")?;
        let (channels, rate) = (usize::from(fields[0]), little_endian(&fields[1..5]) as u32);
        let (short, long) = (fields[17] & 15, fields[17] >> 4);
        if channels == 0 || short < 6 || long < short || long > 13 {
            return None;
        }
        let bits = &mut Bits::new(setup.strip_prefix(b"\x05vorbis")?);
        let books = bits.list(8, Codebook::parse)?;
        let _placeholders = bits.list(6, |bits| bits.index(16, 1))?;
        let floors = bits.list(6, |bits| Floor::parse(bits, books.len()))?;
        let residues = bits.list(6, |bits| Residue::parse(bits, &books))?;
        let mappings =
            bits.list(6, |bits| Mapping::parse(bits, channels, floors.len(), residues.len()))?;
        let modes = bits.list(6, |bits| {
            let (is_long, _reserved) = (bits.flag(), bits.index(32, 1)?);
            Some(Mode { is_long, mapping: bits.index(8, mappings.len())? })
        })?;
        let bins = [short, long].map(|exponent| 1 << (exponent - 1));
        bits.flag().then_some(Self {
            rate,
            channels,
            bins,
            books,
            floors,
            residues,
            mappings,
            modes,
        })
    }
}

impl Mapping {
    fn parse(bits: &mut Bits, channels: usize, floors: usize, residues: usize) -> Option<Self> {
        let _kind = bits.index(16, 1)?;
        let group_count = if bits.flag() { bits.read(4) + 1 } else { 1 };
        let couple = |bits: &mut Bits| {
            let mut channel = || bits.index(width_of(channels - 1), channels);
            Some([channel()?, channel()?])
        };
        let couples = if bits.flag() { bits.list(8, couple)? } else { Vec::new() };
        let _reserved = bits.index(2, 1)?;
        let width = if group_count > 1 { 4 } else { 0 };
        let group_of: Vec<usize> =
            (0..channels).map(|_| bits.index(width, group_count)).collect::<Option<_>>()?;
        let group = |group| {
            let _placeholder = bits.read(8);
            Some(Group {
                channels: (0..channels).filter(|channel| group_of[*channel] == group).collect(),
                floor: bits.index(8, floors)?,
                residue: bits.index(8, residues)?,
            })
        };
        let groups = (0..group_count).map(group).collect::<Option<_>>()?;
        Some(Self { couples, groups, group_of })
    }
}
