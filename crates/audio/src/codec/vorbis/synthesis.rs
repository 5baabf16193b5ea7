//! From each block's spectrum to samples: an inverse transform, overlapped with the one before.

use std::f64::consts::FRAC_PI_2;

use symphonia::core::dsp::mdct::Imdct;

use crate::signal::Block;

/// What depends on a block's length.
struct Size {
    transform: Imdct,
    /// The window's rising half, and its falling one.
    rise: Vec<f32>,
    fall: Vec<f32>,
}

impl Size {
    fn new(bins: usize) -> Self {
        let height = |at: usize| {
            let sine = (FRAC_PI_2 * (at as f64 + 0.5) / bins as f64).sin();
            (FRAC_PI_2 * sine * sine).sin() as f32
        };
        let rise: Vec<f32> = (0..bins).map(height).collect();
        Self { transform: Imdct::new(bins), fall: rise.iter().rev().copied().collect(), rise }
    }
}

pub struct Synthesis {
    /// Of short and of long blocks.
    sizes: [Size; 2],
    /// The second half of each channel's latest block, not yet windowed.
    tails: Vec<Vec<f32>>,
    samples: Vec<f32>,
}

impl Synthesis {
    pub fn new(bins: [usize; 2], channels: usize) -> Self {
        Self { sizes: bins.map(Size::new), tails: vec![Vec::new(); channels], samples: Vec::new() }
    }

    /// Adds to `block` the samples from the middle of the previous block to the middle of this
    /// one. The very first block gives none.
    pub fn push(&mut self, spectra: &[Vec<f32>], block: &mut Block) {
        let short_bins = self.sizes[0].rise.len();
        let size_of = |bins: usize| usize::from(bins != short_bins);
        for ((spectrum, tail), plane) in spectra.iter().zip(&mut self.tails).zip(&mut block.planes)
        {
            let bins = spectrum.len();
            self.samples.resize(2 * bins, 0.0);
            self.sizes[size_of(bins)].transform.imdct(spectrum, &mut self.samples);
            let (head, next_tail) = self.samples.split_at(bins);
            if !tail.is_empty() {
                // The two halves share their centre, and overlap by the length of the shorter.
                let overlap = bins.min(tail.len());
                let (alone, fading) = tail.split_at((tail.len() - overlap) / 2);
                let (rising, risen) = head[(bins - overlap) / 2..].split_at(overlap);
                let Size { rise, fall, .. } = &self.sizes[size_of(overlap)];
                let pairs = fading.iter().zip(fall).zip(rising.iter().zip(rise));
                plane.extend_from_slice(alone);
                plane.extend(pairs.map(|((old, fall), (new, rise))| old * fall + new * rise));
                plane.extend_from_slice(risen);
            }
            tail.clear();
            tail.extend_from_slice(next_tail);
        }
    }
}
