//! What two recordings share, and where they differ.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::search::shared_stretches;
use super::{choice, edges};
use crate::error::Result;
use crate::library::follow::{Pair, Recording, Stretch};
use crate::library::identify::identification::rounded;
use crate::library::identify::options::MatchOptions;

/// A difference that is shorter than this is within the error of the edges around it.
const LEAST_DIFFERENCE_SECONDS: f64 = 0.5;

/// Audio that two recordings have in common. Times are seconds in their files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SharedStretch {
    /// Where it starts in A.
    pub a_start: f64,
    /// Where it ends in A.
    pub a_end: f64,
    /// Where it starts in B.
    pub b_start: f64,
    /// Where it ends in B.
    pub b_end: f64,
    /// The Jaccard similarity of the two constellations there, from 0 to 1.
    pub jaccard: f64,
    /// B's tempo, as a ratio to A's.
    pub tempo: f64,
    /// B's pitch, as a ratio to A's.
    pub pitch: f64,
}

/// What [`compare`] finds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// In B's order. They never overlap in B, and may in A.
    pub shared: Vec<SharedStretch>,
    /// The times in A that are in none of those, from half a second long.
    pub only_in_a: Vec<Range<f64>>,
    /// The same for B.
    pub only_in_b: Vec<Range<f64>>,
}

/// Finds the stretches that two recordings share, in any order and at any speed. Finding none is no
/// error. `progress` is told the share that is done.
///
/// Each moment of B is listed once, in its longest stretch. The options' least confidence holds for
/// the whole comparison, and `top` and `exact` are not used.
///
/// ```
/// use earmark::{MatchOptions, Recording};
///
/// let song = Recording::open("samples/music/paper-lanterns.wav")?;
/// let clip = Recording::open("samples/clips/noisy.wav")?;
/// let comparison = earmark::compare(&song, &clip, &MatchOptions::default(), |_| {})?;
/// for it in &comparison.shared {
///     println!("{} to {} s of the song is in the clip", it.a_start, it.a_end);
/// }
/// assert_eq!(comparison.shared.len(), 1);
/// # Ok::<(), earmark::Error>(())
/// ```
///
/// # Errors
///
/// [`InvalidOption`](crate::Error::InvalidOption) if an option is out of range,
/// [`Interrupted`](crate::Error::Interrupted) once the options' interrupt is raised, and
/// [`File`](crate::Error::File) if a recording's temporary file cannot be read.
pub fn compare(
    a: &Recording,
    b: &Recording,
    options: &MatchOptions,
    progress: impl Fn(f64),
) -> Result<Comparison> {
    let pair = Pair { a, b };
    let mut chosen = choice::choose(pair, &shared_stretches(pair, options, &progress)?);
    edges::widen(pair, &mut chosen)?;
    let shared: Vec<_> = chosen.iter().map(|stretch| SharedStretch::of(pair, stretch)).collect();
    Ok(Comparison {
        only_in_a: remainder(a.span(), shared.iter().map(|it| it.a_start..it.a_end).collect()),
        only_in_b: remainder(b.span(), shared.iter().map(|it| it.b_start..it.b_end).collect()),
        shared,
    })
}

impl SharedStretch {
    fn of(Pair { a, b }: Pair, stretch: &Stretch) -> Self {
        let (in_a, map) = (stretch.a_frames(), stretch.mean_map());
        Self {
            a_start: rounded(a.time_at(in_a.start), 2),
            a_end: rounded(a.time_at(in_a.end), 2),
            b_start: rounded(b.time_at(stretch.frames.start as f64), 2),
            b_end: rounded(b.time_at(stretch.frames.end as f64), 2),
            jaccard: rounded(stretch.count().jaccard(), 4),
            tempo: rounded(map.tempo, 4),
            pitch: rounded(map.pitch.into(), 4),
        }
    }
}

/// What is left of `whole` without `parts`.
fn remainder(whole: Range<f64>, mut parts: Vec<Range<f64>>) -> Vec<Range<f64>> {
    parts.sort_by(|x, y| x.start.total_cmp(&y.start));
    let (mut left, mut reached) = (Vec::new(), whole.start);
    for part in parts.into_iter().chain(std::iter::once(whole.end..whole.end)) {
        if part.start - reached >= LEAST_DIFFERENCE_SECONDS {
            left.push(rounded(reached, 2)..rounded(part.start, 2));
        }
        reached = reached.max(part.end);
    }
    left
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_left_allows_for_overlaps_and_ignores_slivers() {
        let parts = vec![30.2..40.0, 12.0..30.0, 15.0..20.0];
        assert_eq!(remainder(10.0..50.0, parts), [10.0..12.0, 40.0..50.0]);
    }
}
