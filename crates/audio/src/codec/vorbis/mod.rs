//! Vorbis, decoded only as far up the spectrum as is wanted.
//!
//! A transform of a block's lowest quarter of bins gives the same audio at a quarter of the rate.
//! The codes of the other bins are stepped over, and nothing is computed from them. Symphonia has
//! no such mode; it takes the rare streams that this decoder refuses, and checks it in the tests.

mod bits;
mod codebook;
mod floor;
mod residue;
mod setup;
mod synthesis;

use crate::signal::Block;
use bits::{Bits, width_of};
use floor::Curve;
use residue::{Extent, Vectors};
use setup::{Mapping, Setup};
use synthesis::Synthesis;

/// The fewest bins that a short block is cut down to.
const LEAST_BINS: usize = 16;

pub struct Vorbis {
    setup: Setup,
    /// By how much the rate is lowered: a power of two.
    reduction: usize,
    synthesis: Synthesis,
    // The rest is scratch, by channel.
    curves: Vec<Option<Curve>>,
    is_coded: Vec<bool>,
    spectra: Vec<Vec<f32>>,
    vectors: Vectors,
}

impl Vorbis {
    pub fn new(headers: &[u8], output_rate: u32) -> Option<Self> {
        let setup = Setup::parse(headers)?;
        let (rate, channels) = (setup.rate as usize, setup.channels);
        // Aliases gather just below the cut, so it stays a quarter above the wanted band.
        let is_possible = |reduction: &usize| {
            rate % reduction == 0
                && 4 * rate / reduction >= 5 * output_rate as usize
                && setup.bins[0] / reduction >= LEAST_BINS
        };
        let reduction = [16, 8, 4, 2].into_iter().find(is_possible).unwrap_or(1);
        Some(Self {
            synthesis: Synthesis::new(setup.bins.map(|bins| bins / reduction), channels),
            setup,
            reduction,
            curves: vec![None; channels],
            is_coded: vec![false; channels],
            spectra: vec![Vec::new(); channels],
            vectors: Vectors::default(),
        })
    }

    /// Returns whether the packet was intact.
    pub fn decode(&mut self, packet: &[u8], block: &mut Block) -> bool {
        block.reset(self.setup.rate / self.reduction as u32, self.setup.channels);
        if packet.is_empty() {
            return true;
        }
        let (bits, modes) = (&mut Bits::new(packet), &self.setup.modes);
        let (is_header, mode) = (bits.flag(), modes.get(bits.read(width_of(modes.len() - 1))));
        let (false, Some(&mode)) = (is_header, mode) else { return false };
        if mode.is_long {
            let _neighbours_lengths = bits.read(2);
        }
        self.read_floors(bits, mode.mapping);
        self.read_residues(bits, mode.mapping, self.setup.bins[usize::from(mode.is_long)]);

        let mapping = &self.setup.mappings[mode.mapping];
        uncouple(mapping, &mut self.spectra);
        for (channel, spectrum) in self.spectra.iter_mut().enumerate() {
            let floor = &self.setup.floors[mapping.groups[mapping.group_of[channel]].floor];
            match &self.curves[channel] {
                Some(curve) => floor.apply(curve, spectrum),
                None => spectrum.fill(0.0),
            }
        }
        self.synthesis.push(&self.spectra, block);
        true
    }

    fn read_floors(&mut self, bits: &mut Bits, mapping: usize) {
        let Setup { books, floors, mappings, .. } = &self.setup;
        let Mapping { couples, groups, group_of } = &mappings[mapping];
        for (channel, group) in group_of.iter().enumerate() {
            self.curves[channel] = floors[groups[*group].floor].read(bits, books);
            self.is_coded[channel] = self.curves[channel].is_some();
        }
        for &[first, second] in couples {
            self.is_coded[first] |= self.is_coded[second];
            self.is_coded[second] = self.is_coded[first];
        }
    }

    fn read_residues(&mut self, bits: &mut Bits, mapping: usize, bins: usize) {
        let Setup { books, residues, mappings, .. } = &self.setup;
        let (groups, wanted) = (&mappings[mapping].groups, bins / self.reduction);
        self.spectra.iter_mut().for_each(Vec::clear);
        for (index, group) in groups.iter().enumerate() {
            let (residue, is_last) = (&residues[group.residue], index + 1 == groups.len());
            let coded = group.channels.iter().filter(|channel| self.is_coded[**channel]);
            let (vectors, count) = (coded.clone().count(), group.channels.len());
            if vectors > 0 && residue.is_interleaved {
                let extent =
                    Extent { vectors: 1, length: count * bins, wanted: count * wanted, is_last };
                residue.read(bits, books, extent, &mut self.vectors);
                let values = &self.vectors.get(0)[..extent.wanted];
                for (place, channel) in group.channels.iter().enumerate() {
                    self.spectra[*channel].extend(values.chunks_exact(count).map(|bin| bin[place]));
                }
            } else if vectors > 0 {
                let extent = Extent { vectors, length: bins, wanted, is_last };
                residue.read(bits, books, extent, &mut self.vectors);
                for (place, channel) in coded.enumerate() {
                    self.spectra[*channel].extend_from_slice(&self.vectors.get(place)[..wanted]);
                }
            }
        }
        self.spectra.iter_mut().for_each(|spectrum| spectrum.resize(wanted, 0.0));
    }
}

/// Turns each pair of a magnitude and an angle back into two channels.
fn uncouple(mapping: &Mapping, spectra: &mut [Vec<f32>]) {
    for couple in mapping.couples.iter().rev() {
        let Ok([magnitudes, angles]) = spectra.get_disjoint_mut(*couple) else { continue };
        for (first, second) in magnitudes.iter_mut().zip(angles) {
            let (magnitude, angle) = (*first, *second);
            let other = magnitude + if magnitude > 0.0 { -angle.abs() } else { angle.abs() };
            (*first, *second) = if angle > 0.0 { (magnitude, other) } else { (other, magnitude) };
        }
    }
}
