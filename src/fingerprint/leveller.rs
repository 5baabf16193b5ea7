//! Turns down whatever bursts out above a clip's steady background, such as a voice over music.
//!
//! The spectrogram's window is longer than a pause between words, so one loud syllable would drown
//! the pauses on both sides of it. Here a short window finds the bursts, band by band, and each is
//! weighted by the inverse of its power, as is best for noise whose level varies.

use std::array;
use std::f32::consts::PI;

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use super::lanes::{LANES, Lanes};

const SIZE: usize = 256;
const HOP: usize = SIZE / 2;
const BANDS: usize = SIZE / 2 + 1;
/// A level is the power within this many bands, and one frame, on each side.
const REACH_BANDS: usize = 2;
/// A band's background is the level that it stays under for this share of the time.
const CALM_SHARE: f32 = 0.3;
/// A level of this many times the background is halved.
const KNEE: f32 = 0.5;

/// The spectra of [`LANES`] consecutive frames.
type Group = [Complex<Lanes>; SIZE];

pub fn suppress_bursts(samples: &[f32]) -> Vec<f32> {
    // Applied on the way in and out, these windows add up to 1.
    let window: [f32; SIZE] = array::from_fn(|n| (PI * (n as f32 + 0.5) / SIZE as f32).sin());
    let count = (samples.len() + SIZE).div_ceil(HOP * LANES);
    let mut padded = vec![0.0; count * LANES * HOP + SIZE];
    padded[SIZE..][..samples.len()].copy_from_slice(samples);
    let start = |group: usize, lane: usize| (group * LANES + lane) * HOP;

    let windowed = |group: usize, n: usize| {
        Complex::from(Lanes::new(array::from_fn(|lane| padded[start(group, lane) + n] * window[n])))
    };
    let mut groups: Vec<Group> = (0..count).map(|at| array::from_fn(|n| windowed(at, n))).collect();
    Radix4::new(SIZE, FftDirection::Forward).process(groups.as_flattened_mut());
    weigh(&mut groups);
    Radix4::new(SIZE, FftDirection::Inverse).process(groups.as_flattened_mut());

    padded.fill(0.0);
    for (at, group) in groups.iter().enumerate() {
        for lane in 0..LANES {
            for (n, sum) in padded[start(at, lane)..][..SIZE].iter_mut().enumerate() {
                *sum += group[n].re.values()[lane] * window[n] * (1.0 / SIZE as f32);
            }
        }
    }
    padded[SIZE..][..samples.len()].to_vec()
}

fn weigh(groups: &mut [Group]) {
    let frames = groups.len() * LANES;
    // Band by band, with a silent frame at each end.
    let mut power = vec![0.0_f32; BANDS * (frames + 2)];
    for (at, group) in groups.iter().enumerate() {
        let own: [Lanes; BANDS] = array::from_fn(|band| group[band].norm_sqr());
        for (band, line) in power.chunks_mut(frames + 2).enumerate() {
            let near = &own[band.saturating_sub(REACH_BANDS)..BANDS.min(band + REACH_BANDS + 1)];
            let sum = near.iter().fold(Lanes::default(), |sum, next| sum + *next);
            line[1 + at * LANES..][..LANES].copy_from_slice(&sum.values());
        }
    }
    let (mut levels, mut order) = (Vec::new(), Vec::new());
    for (band, line) in power.chunks(frames + 2).enumerate() {
        levels.clear();
        levels.extend(line.windows(3).map(|three| three[0] + three[1] + three[2]));
        // Numbers that are not negative sort as their bits do.
        order.clear();
        order.extend(levels.iter().map(|level| level.to_bits()));
        let calm = *order.select_nth_unstable((frames as f32 * CALM_SHARE) as usize).1;
        let knee = Lanes::splat(KNEE * f32::from_bits(calm) + 1e-12);
        for (group, level) in groups.iter_mut().zip(levels.as_chunks().0) {
            group[band] = group[band].scale(knee / (knee + Lanes::new(*level)));
            group[(SIZE - band) % SIZE] = group[band].conj();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::noise;

    #[test]
    fn a_burst_ends_up_quieter_than_its_background() {
        let mut samples = noise(1, 16_000);
        samples[8_000..10_000].iter_mut().for_each(|sample| *sample *= 30.0);
        let levelled = suppress_bursts(&samples);
        let energy = |from: usize| levelled[from..][..1_000].iter().map(|x| x * x).sum::<f32>();
        assert_eq!(levelled.len(), samples.len());
        assert!(energy(8_500) < 0.05 * energy(3_000));
    }
}
