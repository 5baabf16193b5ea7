//! The lowest 4 kHz of CELT, the mode in which Opus codes music.
//!
//! A frame holds its bands from the bass up, so decoding can stop after the thirteenth, and a
//! third of the transform is enough for those. What is lost comes last in the frame: a few spare
//! bits that refine the bands' levels by a fraction of a decibel, and a flag for filler noise.

use std::f32::consts::FRAC_PI_2;

use ruopus::celt::bands::quant_all_bands;
use ruopus::celt::energy::EnergyState;
use ruopus::celt::mdct::MdctLookup;
use ruopus::celt::modes::{E_MEANS, EBANDS, NB_EBANDS};
use ruopus::{RangeDecoder, Toc};

use super::comb::{self, Comb};
use super::rates::REDUCTION;
use super::side::{Layout, Side};
use crate::signal::Block;

pub const TOP_HZ: u32 = 4000;

const BANDS: usize = 13;
/// The samples in 2.5 ms: the shortest block, and the overlap of any two.
const SHORT: usize = 120 / REDUCTION;
const MAX_DOUBLINGS: usize = 3;
const LONG: usize = SHORT << MAX_DOUBLINGS;
/// The level of a band in a silent frame, as a power of two.
const SILENT: f32 = -28.0;
/// The pole of the filter at 48 kHz that undoes the encoder's treble boost.
const DE_EMPHASIS: f32 = 0.85;

#[derive(Clone)]
struct Channel {
    /// The past that the comb can reach, the frame, and the start of the next overlap.
    samples: [f32; comb::REACH + LONG + SHORT],
    last_output: f32,
}

pub struct LowBand {
    energies: EnergyState,
    noise_seed: u32,
    /// The comb that the next frame starts with, and the one that it fades to at once.
    combs: [Comb; 2],
    transform: MdctLookup,
    window: [f32; SHORT],
    channels: Vec<Channel>,
}

impl LowBand {
    pub fn new(channels: usize) -> Self {
        let height = |at: usize| {
            let sine = (FRAC_PI_2 * (at as f32 + 0.5) / SHORT as f32).sin();
            (FRAC_PI_2 * sine * sine).sin()
        };
        Self {
            energies: EnergyState::default(),
            noise_seed: 0,
            combs: Default::default(),
            transform: MdctLookup::new(2 * LONG),
            window: std::array::from_fn(height),
            channels: vec![Channel { samples: [0.0; _], last_output: 0.0 }; channels],
        }
    }

    /// Appends a frame's audio to `block`.
    pub fn decode(&mut self, toc: Toc, frame: &[u8], block: &mut Block) {
        let (coder, layout) = (&mut RangeDecoder::new(frame), Layout::new(toc, frame));
        let mut spectra = [[0.0; LONG]; 2];
        let [left, right] = &mut self.energies.old_ebands;
        if layout.channels == 1 {
            left.iter_mut().zip(right).for_each(|(left, right)| *left = left.max(*right));
        }
        let side = Side::read(coder, layout, &mut self.energies);
        match &side {
            Some(side) => self.read_spectra(coder, layout, side, &mut spectra),
            None => self.energies.old_ebands = [[SILENT; NB_EBANDS]; 2],
        }
        let [left, right] = &mut spectra;
        if layout.channels == 1 {
            (*right, self.energies.old_ebands[1]) = (*left, self.energies.old_ebands[0]);
        } else if self.channels.len() == 1 {
            left.iter_mut().zip(right).for_each(|(left, right)| *left = (*left + *right) / 2.0);
        }
        self.energies.old_ebands.iter_mut().for_each(|levels| levels[layout.bands..].fill(0.0));

        let (comb, is_transient) =
            side.map(|side| (side.comb, side.is_transient)).unwrap_or_default();
        let length = SHORT << layout.doublings;
        let (blocks, shift) = if is_transient {
            (length / SHORT, MAX_DOUBLINGS)
        } else {
            (1, MAX_DOUBLINGS - layout.doublings)
        };
        for ((channel, spectrum), plane) in
            self.channels.iter_mut().zip(&spectra).zip(&mut block.planes)
        {
            // The bins of a transient frame's short blocks are interleaved.
            for index in 0..blocks {
                let samples = &mut channel.samples[comb::REACH + index * SHORT..];
                self.transform.backward(
                    &spectrum[index..],
                    samples,
                    &self.window,
                    SHORT,
                    shift,
                    blocks,
                );
            }
            let ([first, second], samples) = (&self.combs, &mut channel.samples);
            second.apply(first, &self.window, &mut samples[..comb::REACH + SHORT], comb::REACH);
            comb.apply(
                second,
                &self.window,
                &mut samples[..comb::REACH + length],
                comb::REACH + SHORT,
            );
            channel.finish(length, plane);
        }
        self.combs = [if length == SHORT { self.combs[1] } else { comb }, comb];
    }

    fn read_spectra(
        &mut self,
        coder: &mut RangeDecoder,
        layout: Layout,
        side: &Side,
        spectra: &mut [[f32; LONG]; 2],
    ) {
        let ([left, right], allocation) = (&mut *spectra, &side.allocation);
        quant_all_bands(
            coder,
            0,
            BANDS,
            left,
            (layout.channels == 2).then_some(right),
            &mut [0; 2 * NB_EBANDS],
            &allocation.shape_bits,
            side.is_transient,
            side.spread,
            allocation.dual_stereo,
            allocation.intensity,
            &side.resolutions,
            side.shapes_end,
            allocation.balance,
            layout.doublings,
            allocation.coded_bands,
            &mut self.noise_seed,
        );
        for (spectrum, levels) in
            spectra.iter_mut().zip(&self.energies.old_ebands).take(layout.channels)
        {
            for band in 0..BANDS {
                let [from, to] =
                    [band, band + 1].map(|edge| (EBANDS[edge] as usize) << layout.doublings);
                // The bound keeps a damaged frame from leaving infinities in the filters.
                let gain = (levels[band] + E_MEANS[band]).min(32.0).exp2();
                spectrum[from..to].iter_mut().for_each(|bin| *bin *= gain);
            }
        }
    }
}

impl Channel {
    /// Undoes the treble boost, three steps of the filter at a time, and moves on to the next frame.
    fn finish(&mut self, length: usize, output: &mut Vec<f32>) {
        const POLE: f32 = DE_EMPHASIS * DE_EMPHASIS * DE_EMPHASIS;
        const GAIN: f32 = (1.0 - POLE) / (1.0 - DE_EMPHASIS) / 32_768.0;
        /// Keeps silence from decaying into subnormal numbers, which are slow.
        const TRICKLE: f32 = 1e-20;
        let mut last = self.last_output;
        output.extend(self.samples[comb::REACH..][..length].iter().map(|sample| {
            last = POLE * last + (GAIN * sample + TRICKLE);
            last
        }));
        self.last_output = last;
        self.samples.copy_within(length..length + comb::REACH + SHORT, 0);
    }
}
