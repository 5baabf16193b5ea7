//! Rows of power -> rows of contrast: for each cell, how much it looks like a peak of some track.
//!
//! Unlike salience, this sees a whole window at once, and is never stored. Each bin has a mean of 0
//! over the window, so that steady tones count for nothing, and all cells together a variance of 1.

use multiversion::multiversion;

use crate::fingerprint::{BINS, Envelope, Row, log2};
use crate::search::settings::contrast::*;

/// By how many frames contrast peaks before salience does, for what it takes from later frames.
pub const LEAD_FRAMES: f32 = RINGING / (1.0 - RINGING);

/// Also returns what that leaves out: how far each bin stands out over the whole window.
pub fn of(power: &[Row]) -> (Vec<Row>, Row) {
    let mut rows = levels(power);
    let weights = band_weights(&rows);
    let means = favour_onsets(&mut rows);
    let activity = activity(&rows);
    standardise(&mut rows, &activity, &weights);
    let steady: Row = std::array::from_fn(|bin| means[bin] * weights[bin]);
    let spread =
        (steady.iter().map(|level| level * level).sum::<f32>() / BINS as f32 + 1e-9).sqrt();
    (rows, steady.map(|level| level / spread))
}

/// The logarithm of each cell over its soft floor, less the frame's broad shape.
#[multiversion(targets("x86_64+avx2"))]
fn levels(power: &[Row]) -> Vec<Row> {
    let frames = power.len();
    let mut envelopes = Vec::with_capacity(frames);
    for row in power {
        envelopes.push(Envelope::of(row, FLOOR_BINS));
    }
    let (mut smooth, mut broad) = ([0.0; BINS], [0.0; BINS]);
    Envelope::mean(envelopes.iter()).fill(&mut broad);
    let least = AUDIBLE_SHARE * broad.iter().sum::<f32>() / BINS as f32 + 1e-12;
    let mut rows = vec![[0.0; BINS]; frames];
    for (frame, row) in rows.iter_mut().enumerate().rev() {
        let near = frame.saturating_sub(FLOOR_FRAMES)..frames.min(frame + FLOOR_FRAMES + 1);
        Envelope::mean(envelopes[near].iter()).fill(&mut broad);
        let (before, after) =
            (&power[frame.saturating_sub(1)], &power[(frames - 1).min(frame + 1)]);
        let now = &power[frame];
        for bin in 0..BINS {
            let mean = (before[bin] + now[bin] + after[bin]) * (1.0 / 3.0);
            smooth[bin] = RINGING * smooth[bin] + (1.0 - RINGING) * mean + least;
        }
        for bin in 0..BINS {
            row[bin] = log2(smooth[bin] + FLOOR * broad[bin]);
        }
        Envelope::of(row, TILT_BINS).fill(&mut broad);
        for bin in 0..BINS {
            row[bin] -= broad[bin];
        }
    }
    rows
}

/// From near 0 for a band that holds only noise, to near 1 for one that holds notes.
#[multiversion(targets("x86_64+avx2"))]
fn band_weights(rows: &[Row]) -> Row {
    let (mut lasting, mut whole) = ([0.0; BINS], [0.0; BINS]);
    for (frame, row) in rows.iter().enumerate() {
        let earlier = &rows[frame.saturating_sub(LASTING_FRAMES)];
        for bin in 0..BINS {
            lasting[bin] += row[bin] * earlier[bin];
            whole[bin] += row[bin] * row[bin];
        }
    }
    for sums in [&mut lasting, &mut whole] {
        Envelope::of(sums, LASTING_BINS).fill(sums);
    }
    std::array::from_fn(|bin| {
        let correlation = (lasting[bin] / (whole[bin] + 1e-6)).max(0.0) + LEAST_LASTING;
        correlation / (correlation + HALF_LASTING)
    })
}

/// Returns each bin's mean before that.
#[multiversion(targets("x86_64+avx2"))]
fn favour_onsets(rows: &mut [Row]) -> Row {
    // Before the window, each bin is taken to have been at its mean.
    let means = fit(rows, &vec![1.0; rows.len()]);
    let mut recent = means;
    for row in rows {
        for bin in 0..BINS {
            recent[bin] += RECENT_STEP * (row[bin] - recent[bin]);
            row[bin] -= RECENT_SHARE * recent[bin];
        }
    }
    means
}

/// For each frame, from 0 for silence to 1.
#[multiversion(targets("x86_64+avx2"))]
fn activity(rows: &[Row]) -> Vec<f32> {
    let mut energies = Vec::with_capacity(rows.len());
    for row in rows {
        let mut sums = [0.0; 32];
        for cells in row.as_chunks::<32>().0 {
            sums.iter_mut().zip(cells).for_each(|(sum, cell)| *sum += cell * cell);
        }
        energies.push(sums.iter().sum::<f32>());
    }
    let smoothed = |frame: usize| {
        let near = &energies
            [frame.saturating_sub(ACTIVE_FRAMES)..rows.len().min(frame + ACTIVE_FRAMES + 1)];
        near.iter().sum::<f32>() / near.len() as f32
    };
    let smooth: Vec<f32> = (0..rows.len()).map(smoothed).collect();
    let full = ACTIVE_SHARE * smooth.iter().copied().fold(0.0, f32::max);
    smooth.iter().map(|energy| if *energy < full { energy / full } else { 1.0 }).collect()
}

/// For each bin, the multiple of `shape` that is nearest to it. For a flat shape that is its mean.
#[inline(always)]
fn fit(rows: &[Row], shape: &[f32]) -> Row {
    let (mut multiples, norm) = ([0.0; BINS], shape.iter().map(|x| x * x).sum::<f32>());
    for (row, share) in rows.iter().zip(shape.iter().map(|x| x / norm)) {
        multiples.iter_mut().zip(row).for_each(|(sum, cell)| *sum += share * cell);
    }
    multiples
}

#[multiversion(targets("x86_64+avx2"))]
fn standardise(rows: &mut [Row], activity: &[f32], weights: &Row) {
    let (means, mut variances) = (fit(rows, activity), [LEAST_VARIANCE; BINS]);
    let total: f32 = activity.iter().map(|active| active * active).sum();
    for (row, active) in rows.iter_mut().zip(activity.iter().copied()) {
        let share = active * active / total;
        for bin in 0..BINS {
            row[bin] -= active * means[bin];
            variances[bin] += share * row[bin] * row[bin];
        }
    }
    let variance: f32 = weights.iter().zip(variances).map(|(w, v)| w * w * v / BINS as f32).sum();
    let scales = weights.map(|weight| weight / variance.sqrt());
    for row in rows {
        row.iter_mut().zip(scales).for_each(|(cell, scale)| *cell *= scale);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::{power_rows, tune};

    fn cells(samples: &[f32]) -> Vec<Row> {
        of(&power_rows(samples)).0
    }

    fn variance(rows: &[Row]) -> f32 {
        rows.as_flattened().iter().map(|cell| cell * cell).sum::<f32>() / (rows.len() * BINS) as f32
    }

    #[test]
    fn each_bin_has_no_mean_and_all_together_unit_variance() {
        let rows = cells(&tune(1, 4.0));
        assert!(fit(&rows, &[1.0; 125]).iter().all(|mean| mean.abs() < 0.01));
        assert!((0.9..=1.0).contains(&variance(&rows)), "{}", variance(&rows));
    }

    #[test]
    fn silence_beside_music_does_not_magnify_it() {
        let rows = cells(&[tune(1, 2.0), vec![0.0; 100_000]].concat());
        assert!((0.8..1.25).contains(&variance(&rows[..62])), "{}", variance(&rows[..62]));
    }

    #[test]
    fn silence_has_no_contrast() {
        assert!(cells(&[0.0; 16_000]).as_flattened().iter().all(|cell| cell.abs() < 1e-3));
    }
}
