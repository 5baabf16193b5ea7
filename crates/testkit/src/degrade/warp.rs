//! Changes of speed, tempo and pitch. In each, the first sample stays where it was.

use std::f64::consts::PI;

/// The interpolation kernel's length in samples, and how finely it is tabulated between two.
const TAPS: usize = 32;
const PHASES: usize = 512;

/// The length of the grains that a change of tempo overlaps, and how far one may be moved.
const GRAIN_SECONDS: f64 = 0.048;
const SLACK_SECONDS: f64 = 0.008;

/// Plays `ratio` times as fast, as a turntable would: tempo and pitch change together.
///
/// This does not use the library's resampler, so that a fault there cannot cancel itself out.
pub fn speed(samples: &[f32], ratio: f64) -> Vec<f32> {
    let cutoff = 0.92 / ratio.max(1.0);
    let kernels: Vec<[f32; TAPS]> = (0..PHASES)
        .map(|phase| {
            let center = (TAPS / 2) as f64 + phase as f64 / PHASES as f64;
            std::array::from_fn(|tap| windowed_sinc(tap as f64 - center, cutoff) as f32)
        })
        .collect();
    let padded = [&[0.0; TAPS / 2][..], samples, &[0.0; TAPS]].concat();
    (0..(samples.len() as f64 / ratio) as usize)
        .map(|index| {
            let position = (index as f64 * ratio * PHASES as f64).round() as usize;
            dot(&padded[position / PHASES..][..TAPS], &kernels[position % PHASES])
        })
        .collect()
}

/// Plays `ratio` times as fast at the same pitch, by waveform-similarity overlap-add (WSOLA):
/// each grain is taken from near its due place, where it best continues the one before.
pub fn tempo(samples: &[f32], ratio: f64, rate: u32) -> Vec<f32> {
    let hop = (GRAIN_SECONDS / 2.0 * f64::from(rate)) as usize;
    let slack = (SLACK_SECONDS * f64::from(rate)) as usize;
    let length = (samples.len() as f64 / ratio) as usize;
    let padded = [samples, &vec![0.0; 3 * hop + slack]].concat();
    let fade_in: Vec<_> =
        (0..hop).map(|at| (PI / 2.0 * at as f64 / hop as f64).sin().powi(2) as f32).collect();

    let mut out = padded[..hop].to_vec();
    let mut continuation = hop;
    while out.len() < length {
        let due = (out.len() as f64 * ratio) as usize;
        let ending = &padded[continuation..][..hop];
        let likeness = |start: usize| {
            let grain = &padded[start..][..hop];
            dot(grain, ending) / dot(grain, grain).sqrt().max(1e-9)
        };
        let start = (due.saturating_sub(slack)..=due + slack)
            .map(|start| (start, likeness(start)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(due, |(start, _)| start);
        let overlap = ending.iter().zip(&padded[start..]).zip(&fade_in);
        out.extend(overlap.map(|((old, new), fade)| old + (new - old) * fade));
        continuation = start + hop;
    }
    out.truncate(length);
    out
}

/// Plays at `tempo_ratio` times the tempo, and `pitch_ratio` times the pitch.
pub fn both(samples: &[f32], tempo_ratio: f64, pitch_ratio: f64, rate: u32) -> Vec<f32> {
    let stretch = tempo_ratio / pitch_ratio;
    let stretched = if stretch == 1.0 { samples.to_vec() } else { tempo(samples, stretch, rate) };
    if pitch_ratio == 1.0 { stretched } else { speed(&stretched, pitch_ratio) }
}

fn windowed_sinc(distance: f64, cutoff: f64) -> f64 {
    let angle = PI * distance * cutoff;
    let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
    cutoff * sinc * (PI * distance / (TAPS + 2) as f64).cos().powi(2)
}

/// Eight separate sums, so that the compiler may vectorise them.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

#[cfg(test)]
mod tests {
    use super::super::level::rms;
    use super::super::meter::*;
    use super::*;

    const RATIOS: [f64; 3] = [0.9, 1.013, 1.1];

    /// 1 kHz that stops after two of its three seconds.
    fn long_beep() -> Vec<f32> {
        [tone(1000.0, 2 * SECOND), vec![0.0; SECOND]].concat()
    }

    fn seconds_of_sound(samples: &[f32]) -> f64 {
        samples.iter().rposition(|x| x.abs() > 0.5).unwrap() as f64 / f64::from(RATE)
    }

    #[test]
    fn a_change_of_speed_turns_a_tone_into_exactly_another() {
        for ratio in RATIOS {
            let changed = speed(&tone(1000.0, SECOND), ratio);
            assert_eq!(changed.len(), (SECOND as f64 / ratio) as usize);
            let expected = tone(1000.0 * ratio, changed.len() - TAPS);
            for (&actual, expected) in changed.iter().zip(expected).skip(TAPS) {
                assert_near(actual.into(), expected.into(), 2e-3);
            }
        }
    }

    #[test]
    fn speeding_up_does_not_fold_high_notes_down() {
        assert!(rms(&speed(&tone(7900.0, SECOND), 1.1)) < 0.01);
    }

    #[test]
    fn a_change_of_tempo_keeps_pitch_and_level() {
        for ratio in RATIOS {
            let changed = tempo(&long_beep(), ratio, RATE);
            assert_near(seconds_of_sound(&changed), 2.0 / ratio, 0.015);
            assert_near(strongest_hz(&changed[..SECOND]), 1000.0, 1.0);
            assert_near(rms(&changed[..SECOND]), 0.5_f64.sqrt(), 0.01);
        }
    }

    #[test]
    fn a_change_of_pitch_keeps_tempo() {
        for ratio in RATIOS {
            let changed = both(&long_beep(), 1.0, ratio, RATE);
            assert_near(seconds_of_sound(&changed), 2.0, 0.015);
            assert_near(strongest_hz(&changed[..SECOND]), 1000.0 * ratio, 1.0);
        }
    }
}
