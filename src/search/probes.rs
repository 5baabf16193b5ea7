//! Which buckets each level looks in.

use std::ops::RangeInclusive;

use super::Level;
use super::warp::Warp;
use super::window::{View, Window};
use crate::fingerprint::settings::ASTERISM_FRAMES;
use crate::fingerprint::{BINS, Bin, Bucketing, Element, Key, Peak, Prefix, Rank};

/// A guess that the track has an anchor in some buckets, where the window has one at `frame`.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// The bucket, or the first bucket of the prefix.
    pub key: Key,
    pub frame: u16,
    /// An index into [`Probes::warps`].
    pub warp: u16,
    pub weight: f32,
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
        let probes =
            keys.map(|(key, frame)| Probe { key, frame: frame.0 as u16, warp: 0, weight: 1.0 });
        Self::new(Level::WholeKeys, vec![Warp::NONE], probes.collect())
    }

    /// Every pair of peaks that might have been a track's anchor and first row.
    pub fn prefixes(window: &Window) -> Self {
        let mut probes = Vec::new();
        let views = [window.plain(), window.calmed()];
        for view in &views[crate::knob!("V0", 0.0) as usize..crate::knob!("V1", 2.0) as usize] {
            for (anchor, partner) in pairs(view.dense_peaks(), crate::knob!("NB", 12.0) as usize) {
                let Some(step) = Element::between(anchor, partner) else { continue };
                for slip in -1..=1 {
                    let Some(step) = Element::new(step.frames() + slip, step.bins()) else {
                        continue;
                    };
                    let weight = pair_weight(anchor, partner)
                        * if slip == 0 { 1.0 } else { crate::knob!("SW", 0.7) };
                    let key = Prefix::new(anchor.bin, step).first_key();
                    probes.push(Probe { key, frame: anchor.frame.0 as u16, warp: 0, weight });
                }
            }
        }
        Self::new(Level::Prefixes, vec![Warp::NONE], probes)
    }

    /// The strongest pairs, as they would have been before each warp.
    pub fn warped(window: &Window, warps: Vec<Warp>) -> Self {
        let mut probes = Vec::new();
        let most = Rank(crate::knob!("WN", 20.0) as u8);
        let strong: Vec<Peak> =
            window.constellation().iter().copied().filter(|peak| peak.rank < most).collect();
        let mut pairs = pairs(&strong, crate::knob!("WB", 5.0) as usize);
        let view = window.plain();
        let cost = |(anchor, partner): &(Peak, Peak)| {
            (f32::from(anchor.rank.0) + crate::knob!("WA", 10.0))
                * (f32::from(partner.rank.0) + 3.0)
        };
        pairs.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        pairs.truncate(crate::knob!("WP", 400.0) as usize);
        for (anchor, partner) in pairs {
            probes.extend(unwarp(view, anchor, partner, &warps));
        }
        Self::new(Level::Warps, warps, probes)
    }

    fn new(level: Level, warps: Vec<Warp>, mut probes: Vec<Probe>) -> Self {
        probes.sort_unstable_by_key(|probe| {
            probe.key.0 << 24 | u64::from(probe.warp) << 12 | u64::from(probe.frame)
        });
        // Guesses a frame apart would count one posting twice.
        probes.dedup_by(|later, kept| {
            let is_same =
                (later.key, later.warp) == (kept.key, kept.warp) && later.frame - kept.frame <= 1;
            if is_same {
                kept.weight = kept.weight.max(later.weight);
            }
            is_same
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

fn pair_weight(anchor: Peak, partner: Peak) -> f32 {
    let k = crate::knob!("PW", 100.0);
    k / (k + f32::from(anchor.rank.0) + f32::from(partner.rank.0))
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
        Some(Probe { key, frame: anchor.frame.0 as u16, warp: number, weight: 1.0 })
    })
}
