//! How strongly a window supports one alignment with a track.
//!
//! The weights were fitted by logistic regression; docs/method.md says on what.

use std::ops::Range;

use super::field::{Field, Mark};
use super::similarity::Overlap;

/// Contrast is added up twice. First it is capped at this, which asks that many peaks be there.
const CAP: f32 = 1.4;
/// Then it is taken in full, with this weight, which lets a few clear peaks count in heavy noise...
const UNCAPPED_WEIGHT: f32 = 0.7;
/// ...but without its best run of this many frames, since one note in common proves nothing.
const NOTE_FRAMES: usize = 4;
const SPREAD_WEIGHT: f32 = 4.1;
const LENGTH_WEIGHT: f32 = 1.3;
/// The length at which nothing is taken off: a second.
const UNIT_FRAMES: f32 = 32.0;
/// Other music is less similar than this...
const CHANCE_JACCARD: f32 = 0.36;
/// ...where it shares peaks in this many frames, as a clean second does.
const COPY_FRAMES: f32 = 10.0;
/// Longer agreement lowers that bar, but only by this factor.
const MOST_VARIETY: f32 = 1.4;
const COPY_WEIGHT: f32 = 20.0;
/// Not enough by itself, since a tone or a click is a perfect copy of any other.
const MOST_COPY_EVIDENCE: f32 = 4.0;
/// Shifts this small still overlap the true alignment.
const NEAR_FRAMES: usize = 4;
/// A window repeats itself where it fits its own peaks at least this well.
const REPEAT_SHARE: f32 = 0.5;
/// A track is heard where the contrast at its peaks is above this.
const HEARD_CONTRAST: f32 = 0.3;
/// Keeps one loud note of other music from stretching that.
const HEARD_CAP: f32 = 4.0;

/// Unknown music seldom gets more than 5. `repeats` is the window's.
pub fn weigh(field: &Field, marks: &[Mark], repeats: f32) -> f32 {
    let (mut capped, mut energy) = (0.0, f32::MIN_POSITIVE);
    let mut by_frame = vec![0.0; field.frames()];
    for (mark, contrast) in field.read(marks) {
        capped += mark.weight * contrast.clamp(-CAP, CAP);
        by_frame[mark.frame as usize] += mark.weight * contrast;
        energy += mark.weight * mark.weight;
    }
    let best_note = by_frame.windows(NOTE_FRAMES).map(|run| run.iter().sum()).fold(0.0, f32::max);
    let uncapped = by_frame.iter().sum::<f32>() - best_note;
    let distinct_frames = field.frames() as f32 / repeats;
    (capped + UNCAPPED_WEIGHT * uncapped) / (energy * repeats).sqrt()
        - SPREAD_WEIGHT * spread(field, marks).max(1.0).ln()
        - LENGTH_WEIGHT * (distinct_frames / UNIT_FRAMES).max(1.0).ln()
}

/// What it adds that the window's own peaks are the track's. A second of held notes has little
/// contrast, but a clean copy of it has the same peaks.
pub fn of_copy(overlap: &Overlap, repeats: f32) -> f32 {
    // Clicks and beeps have their peaks in few frames, and hum repeats itself.
    let variety = (overlap.shared_frames() / COPY_FRAMES).min(MOST_VARIETY) / repeats;
    (COPY_WEIGHT * (overlap.exact_jaccard() as f32 * variety - CHANCE_JACCARD))
        .clamp(0.0, MOST_COPY_EVIDENCE)
}

/// How widely the marks score at the wrong times. It is above 1 for music in the window's key.
fn spread(field: &Field, marks: &[Mark]) -> f32 {
    let profile = field.profile(marks);
    let near = NEAR_FRAMES.min(profile.len() / 4);
    let far = &profile[near..profile.len() - near];
    (far.iter().map(|score| score * score).sum::<f32>() / far.len() as f32).sqrt()
}

/// How many times a window holds the same sound: 1, unless it is a loop. A repeat is no new evidence.
pub fn repeats(field: &Field, own_peaks: &[Mark]) -> f32 {
    let profile = field.profile(own_peaks);
    let whole = profile.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let far =
        profile.get(NEAR_FRAMES..profile.len().saturating_sub(NEAR_FRAMES)).unwrap_or_default();
    let tops = far.windows(3).filter(|three| three[0] < three[1] && three[1] >= three[2]);
    1.0 + tops.map(|three| three[1] / whole).filter(|share| *share > REPEAT_SHARE).sum::<f32>()
}

/// The run of frames in which the marks stand out most.
pub fn heard(field: &Field, marks: &[Mark]) -> Range<usize> {
    let mut gains = vec![0.0; field.frames()];
    for (mark, contrast) in field.read(marks) {
        gains[mark.frame as usize] += mark.weight * (contrast.min(HEARD_CAP) - HEARD_CONTRAST);
    }
    let (mut best, mut best_sum, mut start, mut sum) = (0..0, 0.0, 0, 0.0);
    for (frame, gain) in gains.into_iter().enumerate() {
        (start, sum) = if sum > 0.0 { (start, sum + gain) } else { (frame, gain) };
        if sum > best_sum {
            (best, best_sum) = (start..frame + 1, sum);
        }
    }
    best
}
