//! Halves the rate. Every second tap of such a filter is zero, and the rest pair up.

use multiversion::multiversion;

use super::lowpass;

/// Outputs computed together: four AVX2 registers.
const BATCH: usize = 32;

#[derive(Clone, Debug)]
pub struct Halfband {
    /// The taps at distances 1, 3, 5 and so on from the centre, whose own is 1/2.
    taps: Vec<f32>,
    /// Even samples, from the one under the next output.
    even: Vec<f32>,
    /// Odd samples, from the earliest that the next output needs.
    odd: Vec<f32>,
    next_is_odd: bool,
}

impl Halfband {
    /// `width` is that of the transition around a quarter of the input rate, in cycles per sample.
    pub fn new(width: f64) -> Self {
        // Kaiser's estimate is too low for very short filters.
        let mut taps = vec![0.0; (lowpass::length_for(width) + 2).div_ceil(4)];
        let radius = 2.0 * taps.len() as f32;
        lowpass::design(&mut taps, 1.0, 2.0, radius, 0.25, 0.25);
        let mut halfband = Self { taps, even: Vec::new(), odd: Vec::new(), next_is_odd: false };
        halfband.reset();
        halfband
    }

    pub fn reset(&mut self) {
        self.even.clear();
        self.odd.clear();
        self.odd.resize(self.taps.len(), 0.0);
        self.next_is_odd = false;
    }

    pub fn push(&mut self, mut input: &[f32], output: &mut Vec<f32>) {
        if let (true, [first, rest @ ..]) = (self.next_is_odd, input) {
            self.odd.push(*first);
            self.next_is_odd = false;
            input = rest;
        }
        let (pairs, unpaired) = input.as_chunks();
        split(pairs, &mut self.even, &mut self.odd);
        self.even.extend_from_slice(unpaired);
        self.next_is_odd |= !unpaired.is_empty();

        let count = (self.odd.len() + 1).saturating_sub(2 * self.taps.len());
        let (even_len, odd_len, start) = (self.even.len(), self.odd.len(), output.len());
        // Padding makes the last batch whole; what comes of it is thrown away.
        self.even.resize(even_len + BATCH, 0.0);
        self.odd.resize(odd_len + BATCH, 0.0);
        filter(&self.taps, &self.even, &self.odd, count.div_ceil(BATCH), output);
        output.truncate(start + count);
        self.even.truncate(even_len);
        self.odd.truncate(odd_len);
        self.even.drain(..count);
        self.odd.drain(..count);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn split(pairs: &[[f32; 2]], even: &mut Vec<f32>, odd: &mut Vec<f32>) {
    let (even_len, odd_len) = (even.len(), odd.len());
    even.resize(even_len + pairs.len(), 0.0);
    odd.resize(odd_len + pairs.len(), 0.0);
    for ((even, odd), pair) in even[even_len..].iter_mut().zip(&mut odd[odd_len..]).zip(pairs) {
        (*even, *odd) = (pair[0], pair[1]);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn filter(taps: &[f32], even: &[f32], odd: &[f32], batches: usize, output: &mut Vec<f32>) {
    for start in (0..batches).map(|batch| batch * BATCH) {
        let centre = &even[start..][..BATCH];
        let mut sums: [f32; BATCH] = std::array::from_fn(|lane| 0.5 * centre[lane]);
        for (distance, tap) in taps.iter().enumerate() {
            let before = &odd[start + taps.len() - 1 - distance..][..BATCH];
            let after = &odd[start + taps.len() + distance..][..BATCH];
            for lane in 0..BATCH {
                sums[lane] += tap * (before[lane] + after[lane]);
            }
        }
        output.extend_from_slice(&sums);
    }
}
