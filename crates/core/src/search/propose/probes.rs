//! Which buckets each level looks in.
//!
//! For one anchor bin and one step in bins, all steps in time are adjacent keys. So one look-up
//! serves a pair of peaks at every tempo, and under any delay that a room gives either of them.

use std::ops::RangeInclusive;

use crate::fingerprint::settings::{ANCHORS_PER_SECOND, ASTERISM_FRAMES};
use crate::fingerprint::{BINS, Bin, Bucketing, Element, Key, Peak, Prefix, Rank};
use crate::search::settings::probes::*;
use crate::search::settings::warp::TEMPO_STEP;
use crate::search::warp::{Warp, WarpFamily};
use crate::search::window::{View, Window};

/// A guess that the track has an anchor in a range of buckets, where the window has one at `frame`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Probe {
    pub first: Key,
    pub last: Key,
    /// An index into [`Probes::families`].
    pub family: u16,
    pub frame: u16,
    /// From the anchor to its partner, in the window.
    pub step_frames: u8,
    /// The likeliest guesses are in the first of [`ROUNDS`].
    round: u8,
}

pub struct Probes {
    pub families: Vec<WarpFamily>,
    /// Between the warps of a family that leaves the tempo open.
    pub tempo_step: f32,
    /// Whether each asks for one whole key.
    pub are_whole: bool,
    /// Sorted by their first keys.
    probes: Vec<Probe>,
}

/// Key ranges that are looked up together: sorted and disjoint.
pub struct Round<'a> {
    pub ranges: Vec<RangeInclusive<Key>>,
    /// For each range, the probes that want a part of it.
    pub probes: Vec<&'a [Probe]>,
    pub rules: RoundRules,
}

impl Probe {
    /// The prefixes from `anchor` to `partner`, at each step of `frames` that an asterism can have.
    fn of_pair(
        [anchor, partner]: [i32; 2],
        frames: RangeInclusive<i32>,
        in_window: (Peak, Peak),
        family: u16,
        round: u8,
    ) -> Option<Self> {
        let bin = u16::try_from(anchor).ok().filter(|bin| usize::from(*bin) < BINS)?;
        let prefix = |frames| Some(Prefix::new(Bin(bin), Element::new(frames, partner - anchor)?));
        Some(Self {
            first: prefix(*frames.start().max(&1))?.first_key(),
            last: *prefix(*frames.end().min(&(ASTERISM_FRAMES as i32)))?.keys().end(),
            family,
            frame: in_window.0.frame.0 as u16,
            step_frames: (in_window.1.frame.0 - in_window.0.frame.0) as u8,
            round,
        })
    }
}

impl Probes {
    /// The buckets that the window would be in if it were a track.
    pub fn whole_keys(window: &Window, bucketing: Bucketing) -> Self {
        let probes = bucketing.keys(window.constellation().iter().copied()).map(|(key, frame)| {
            let step_frames = key.prefix().first_row().frames() as u8;
            Probe { first: key, last: key, family: 0, frame: frame.0 as u16, step_frames, round: 0 }
        });
        Self { are_whole: true, ..Self::new(vec![WarpFamily::only(Warp::NONE)], probes.collect()) }
    }

    /// Every pair of peaks that might have been a track's anchor and first row.
    pub fn prefixes(view: &View) -> Self {
        let mut pairs = pairs(view.dense_peaks(), SLACK_BY_PARTNER.len());
        pairs.sort_by_key(|(anchor, partner, _)| weakness(*anchor, *partner));
        let count = pairs.len();
        let probe = |(number, (anchor, partner, place)): (usize, (Peak, Peak, usize))| {
            let (frames, slack) =
                ((partner.frame.0 - anchor.frame.0) as i32, SLACK_BY_PARTNER[place]);
            let bins = [anchor, partner].map(|peak| i32::from(peak.bin.0));
            let round = round_of(number, count);
            Probe::of_pair(bins, frames - slack..=frames + slack, (anchor, partner), 0, round)
        };
        let probes = pairs.into_iter().enumerate().filter_map(probe).collect();
        Self::new(vec![WarpFamily::only(Warp::NONE)], probes)
    }

    pub fn at_warp(window: &Window, warp: Warp) -> Self {
        Self::warped(window, vec![WarpFamily::only(warp)], TEMPO_STEP, |_| WARPED_PAIRS)
    }

    /// The strongest pairs, as they would have been before each warp.
    pub fn warped(
        window: &Window,
        families: Vec<WarpFamily>,
        tempo_step: f32,
        pairs_for: impl Fn(&WarpFamily) -> usize,
    ) -> Self {
        let is_anchor = |peak: &&Peak| peak.rank < Rank(ANCHORS_PER_SECOND);
        let anchors: Vec<Peak> = window.constellation().iter().filter(is_anchor).copied().collect();
        let mut pairs = pairs(&anchors, WARPED_PARTNERS);
        pairs.sort_by_key(|(a, b, _)| {
            weakness(*a, *b) * (u32::from(a.bin.0.max(b.bin.0)) + HALF_SURE_BIN)
        });
        let counts: Vec<usize> = families.iter().map(pairs_for).collect();
        pairs.truncate(counts.iter().copied().max().unwrap_or(0));
        let mut probes = Vec::new();
        for (place, (anchor, partner, _)) in pairs.into_iter().enumerate() {
            let bins = [anchor, partner].map(|peak| window.plain().exact_bin(peak));
            let frames = (partner.frame.0 - anchor.frame.0) as f32;
            for (number, family) in (0..).zip(&families) {
                let count = counts[usize::from(number)];
                if place < count {
                    let [least, most] = family.tempos();
                    let steps = (frames * least + 0.5 - WARPED_SLACK) as i32
                        ..=(frames * most + 0.5 + WARPED_SLACK) as i32;
                    let warp = Warp { tempo: least, pitch: family.pitch };
                    let bins = bins.map(|bin| (warp.bin_in_track(bin) + 64.5) as i32 - 64);
                    let round = round_of(place, count);
                    probes.extend(Probe::of_pair(bins, steps, (anchor, partner), number, round));
                }
            }
        }
        Self { tempo_step, ..Self::new(families, probes) }
    }

    fn new(families: Vec<WarpFamily>, mut probes: Vec<Probe>) -> Self {
        probes.sort_unstable_by_key(|probe| {
            probe.first.0 << 24 | u64::from(probe.family) << 12 | u64::from(probe.frame)
        });
        Self { families, tempo_step: TEMPO_STEP, are_whole: false, probes }
    }

    /// The key ranges of each round. A range is read once, in the first round that wants a part of it.
    pub fn by_round(&self) -> Vec<Round<'_>> {
        let rules = if self.are_whole { &[ONLY_ROUND][..] } else { &ROUNDS };
        let empty =
            |rules: &RoundRules| Round { ranges: Vec::new(), probes: Vec::new(), rules: *rules };
        let mut rounds: Vec<Round> = rules.iter().map(empty).collect();
        for (keys, sharing) in self.by_range() {
            let first = sharing.iter().map(|probe| probe.round).min().unwrap_or(0);
            rounds[usize::from(first)].ranges.push(keys);
            rounds[usize::from(first)].probes.push(sharing);
        }
        rounds
    }

    fn by_range(&self) -> impl Iterator<Item = (RangeInclusive<Key>, &[Probe])> {
        let mut rest = &self.probes[..];
        std::iter::from_fn(move || {
            let Probe { first, mut last, .. } = *rest.first()?;
            let overlaps = |probe: &&Probe| {
                let does = probe.first <= last;
                last = if does { last.max(probe.last) } else { last };
                does
            };
            let sharing;
            (sharing, rest) = rest.split_at(rest.iter().take_while(overlaps).count());
            Some((first..=last, sharing))
        })
    }
}

/// A partner's rank matters more than its anchor's, since MinHash seldom picks a weak one.
fn weakness(anchor: Peak, partner: Peak) -> u32 {
    (u32::from(anchor.rank.0) + 10) * (u32::from(partner.rank.0) + 3)
}

/// For the pair at `place` among `count`, strongest first.
fn round_of(place: usize, count: usize) -> u8 {
    ROUNDS.iter().take_while(|round| round.share * count as f32 <= place as f32).count() as u8
}

/// Each peak with the `partners` strongest of its asterism, and the place of each among those.
fn pairs(peaks: &[Peak], partners: usize) -> Vec<(Peak, Peak, usize)> {
    let (mut pairs, mut reachable) = (Vec::new(), Vec::new());
    for (at, anchor) in peaks.iter().enumerate() {
        let ahead = (at..)
            .zip(&peaks[at..])
            .take_while(|(_, peak)| peak.frame.0 - anchor.frame.0 <= ASTERISM_FRAMES);
        let ahead = ahead.filter(|(_, peak)| Element::between(*anchor, **peak).is_some());
        reachable.clear();
        reachable.extend(ahead.map(|(index, peak)| u32::from(peak.rank.0) << 24 | index as u32));
        reachable.sort_unstable();
        let strongest = reachable.iter().take(partners).enumerate();
        pairs.extend(
            strongest.map(|(place, entry)| (*anchor, peaks[(entry & 0xff_ffff) as usize], place)),
        );
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::Frame;
    use crate::fingerprint::tests::tune;
    use crate::search::WarpRange;

    fn peak(frame: u32, bin: u16, rank: u8) -> Peak {
        Peak { frame: Frame(frame), bin: Bin(bin), rank: Rank(rank) }
    }

    #[test]
    fn a_peak_is_paired_with_the_strongest_in_its_reach() {
        let [anchor, weak, too_high, strong, middling, too_late] = [
            peak(0, 100, 5),
            peak(2, 90, 30),
            peak(3, 400, 0),
            peak(9, 200, 1),
            peak(31, 110, 8),
            peak(32, 100, 0),
        ];
        let mut found = pairs(&[anchor, weak, too_high, strong, middling, too_late], 2);
        found.retain(|pair| pair.0 == anchor);
        assert_eq!(found, [(anchor, strong, 0), (anchor, middling, 1)]);
    }

    #[test]
    fn a_probe_stays_within_the_reach_of_an_asterism() {
        let pair = (peak(0, 0, 0), peak(2, 0, 0));
        let steps = |bins, frames| {
            let probe = Probe::of_pair(bins, frames, pair, 0, 0)?;
            Some([probe.first, probe.last].map(|key| key.prefix().first_row().frames()))
        };
        assert_eq!(steps([5, 9], -1..=5), Some([1, 5]));
        assert_eq!(steps([5, 9], 28..=40), Some([28, 31]));
        for (bins, frames) in [([5, 9], 32..=40), ([-1, 9], 1..=3), ([5, 300], 1..=3)] {
            assert_eq!(steps(bins, frames), None);
        }
    }

    #[test]
    fn ranges_are_sorted_and_disjoint_and_cover_their_probes() {
        let window = Window::new(&tune(1, 3.0));
        let probes =
            Probes::warped(&window, WarpRange::up_to(0.55).likely_families(), TEMPO_STEP, |_| 150);
        let ranges: Vec<_> = probes.by_range().collect();
        assert!(ranges.is_sorted_by(|a, b| a.0.end() < b.0.start()));
        let covered = ranges.iter().flat_map(|(keys, sharing)| {
            sharing.iter().filter(|probe| keys.contains(&probe.first) && keys.contains(&probe.last))
        });
        assert_eq!(covered.count(), probes.probes.len());
        assert!(ranges.len() > 10_000 && ranges.len() < probes.probes.len());
    }

    #[test]
    fn each_range_is_in_one_round_and_the_first_round_is_the_smallest() {
        let window = Window::new(&tune(1, 3.0));
        let probes = Probes::prefixes(window.plain());
        let counts: Vec<usize> = probes.by_round().iter().map(|it| it.ranges.len()).collect();
        assert_eq!(counts.iter().sum::<usize>(), probes.by_range().count());
        assert!(counts[0] > 0 && counts.is_sorted(), "{counts:?}");
    }
}
