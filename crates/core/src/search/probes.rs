//! Which buckets each level looks in.

use std::ops::RangeInclusive;

use super::Level;
use super::warp::Warp;
use super::window::{View, Window};
use crate::fingerprint::settings::{ANCHORS_PER_SECOND, ASTERISM_FRAMES};
use crate::fingerprint::{BINS, Bin, Bucketing, Element, Key, Peak, Prefix, Rank};

/// How many peaks each peak is paired with.
const PARTNERS: usize = 12;
/// Each pair costs a look-up for every warp, so a warped search tries fewer.
const WARPED_PARTNERS: usize = 5;
const MOST_WARPED_PAIRS: usize = 300;

/// A guess that the track has an anchor in some buckets, where the window has one at `frame`.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// The bucket, or the first bucket of the prefix.
    pub key: Key,
    pub frame: u16,
    /// An index into [`Probes::warps`].
    pub warp: u16,
}

pub struct Probes {
    pub level: Level,
    pub warps: Vec<Warp>,
    /// Sorted by key.
    probes: Vec<Probe>,
}

impl Probes {
    /// The buckets that the window would be in if it were a track.
    pub fn whole_keys(window: &Window, bucketing: Bucketing) -> Self {
        let keys = bucketing.keys(window.constellation().iter().copied());
        let probes = keys.map(|(key, frame)| Probe { key, frame: frame.0 as u16, warp: 0 });
        Self::new(Level::WholeKeys, vec![Warp::NONE], probes.collect())
    }

    /// Every pair of peaks that might have been a track's anchor and first row.
    pub fn prefixes(window: &Window, level: Level) -> Self {
        let mut probes = Vec::new();
        for (anchor, partner) in pairs(level.view(window).dense_peaks(), PARTNERS) {
            let Some(step) = Element::between(anchor, partner) else { continue };
            let slipped =
                (-1..=1).filter_map(|slip| Element::new(step.frames() + slip, step.bins()));
            let keys = slipped.map(|step| Prefix::new(anchor.bin, step).first_key());
            probes.extend(keys.map(|key| Probe { key, frame: anchor.frame.0 as u16, warp: 0 }));
        }
        Self::new(level, vec![Warp::NONE], probes)
    }

    /// The strongest pairs, as they would have been before each warp.
    pub fn warped(window: &Window, warps: Vec<Warp>) -> Self {
        let mut probes = Vec::new();
        let is_anchor = |peak: &&Peak| peak.rank < Rank(ANCHORS_PER_SECOND);
        let anchors: Vec<Peak> = window.constellation().iter().filter(is_anchor).copied().collect();
        let mut pairs = pairs(&anchors, WARPED_PARTNERS);
        // A partner's rank matters more, since MinHash seldom picks a weak one.
        pairs.sort_by_key(|(a, b)| (u32::from(a.rank.0) + 10) * (u32::from(b.rank.0) + 3));
        pairs.truncate(MOST_WARPED_PAIRS);
        for (anchor, partner) in pairs {
            probes.extend(unwarp(window.plain(), anchor, partner, &warps));
        }
        Self::new(Level::Warps, warps, probes)
    }

    fn new(level: Level, warps: Vec<Warp>, mut probes: Vec<Probe>) -> Self {
        probes.sort_unstable_by_key(|probe| {
            probe.key.0 << 24 | u64::from(probe.warp) << 12 | u64::from(probe.frame)
        });
        // Guesses a frame apart would count one posting twice.
        probes.dedup_by(|later, kept| {
            (later.key, later.warp) == (kept.key, kept.warp) && later.frame - kept.frame <= 1
        });
        Self { level, warps, probes }
    }

    /// The key ranges to look up, in order, each with the probes that want it.
    pub fn by_range(&self) -> impl Iterator<Item = (RangeInclusive<Key>, &[Probe])> {
        self.probes.chunk_by(|a, b| a.key == b.key).map(|probes| {
            let key = probes[0].key;
            (if self.level == Level::WholeKeys { key..=key } else { key.prefix().keys() }, probes)
        })
    }
}

/// Each peak with the `partners` strongest of its asterism.
fn pairs(peaks: &[Peak], partners: usize) -> Vec<(Peak, Peak)> {
    let (mut pairs, mut reachable) = (Vec::new(), Vec::new());
    for (at, anchor) in peaks.iter().enumerate() {
        let ahead = (at..)
            .zip(&peaks[at..])
            .take_while(|(_, peak)| peak.frame.0 - anchor.frame.0 <= ASTERISM_FRAMES);
        let ahead = ahead.filter(|(_, peak)| Element::between(*anchor, **peak).is_some());
        reachable.clear();
        reachable.extend(ahead.map(|(index, peak)| u32::from(peak.rank.0) << 24 | index as u32));
        if reachable.len() > partners {
            reachable.select_nth_unstable(partners);
        }
        pairs.extend(
            reachable
                .iter()
                .take(partners)
                .map(|entry| (*anchor, peaks[(entry & 0xff_ffff) as usize])),
        );
    }
    pairs
}

fn unwarp(view: &View, anchor: Peak, partner: Peak, warps: &[Warp]) -> impl Iterator<Item = Probe> {
    let bins = [anchor, partner].map(|peak| view.exact_bin(peak));
    let frames = (partner.frame.0 - anchor.frame.0) as f32;
    (0..).zip(warps).filter_map(move |(number, warp)| {
        let [from, to] = bins.map(|bin| (warp.bin_in_track(bin) + 64.5) as i32 - 64);
        let step = Element::new((frames * warp.tempo + 0.5) as i32, to - from)?;
        let from = u16::try_from(from).ok().filter(|bin| usize::from(*bin) < BINS)?;
        let key = Prefix::new(Bin(from), step).first_key();
        Some(Probe { key, frame: anchor.frame.0 as u16, warp: number })
    })
}
