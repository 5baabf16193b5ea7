//! Bucket hits vote for where the window starts on the timeline.

use super::index::{Index, Result};
use super::probes::{Probe, Probes};
use super::warp::{Alignment, Warp};
use super::window::Window;
use super::{Level, LevelWork};
use crate::block::Posting;
use crate::fingerprint::{BINS, Peak};
use crate::timeline::Moment;

/// What an even spread of the postings over the prefixes would come to.
const POSTINGS_A_FRAME: f32 = 1.25;
const PREFIXES: f32 = 14.7e6;
/// Keeps a prefix of a few postings from counting as crowded in a small library.
const PRIOR_POSTINGS: f32 = 3.0;
/// A hit counts this many times if its second row is near a peak of the window too.
const CONFIRMED_WEIGHT: f32 = 2.0;
/// In a prefix with more postings than this, only confirmed hits vote...
const FEW_POSTINGS: usize = 1024;
/// ...or than this, where many warps ask for each...
const FEW_POSTINGS_WARPED: usize = 64;
/// ...and in any prefix after this many votes, which bounds their memory.
const PLENTY_OF_VOTES: usize = 5 << 20;
/// A prefix tells too little to be worth reading if it has more postings than this...
const CROWDED_POSTINGS: usize = 4096;
/// ...and more than this many times its even share.
const CROWDED_LOAD: f32 = 32.0;

/// An alignment that many hits agree on.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub alignment: Alignment,
    pub votes: f32,
}

/// A warp's index, an origin and a weight in one integer, which sorts in that order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Vote(u64);

impl Vote {
    const WEIGHT_BITS: u32 = 12;
    const UNIT: f32 = 256.0;
    const ORIGIN_BITS: u32 = Moment::BITS + 1;

    fn new(warp: u16, origin: u64, weight: f32) -> Self {
        let weight = u64::from((weight * Self::UNIT) as u32).min((1 << Self::WEIGHT_BITS) - 1);
        Self((u64::from(warp) << Self::ORIGIN_BITS | origin) << Self::WEIGHT_BITS | weight)
    }

    /// What is voted for. Neighbouring origins have neighbouring cells.
    fn cell(self) -> u64 {
        self.0 >> Self::WEIGHT_BITS
    }

    fn weight(self) -> u32 {
        (self.0 & ((1 << Self::WEIGHT_BITS) - 1)) as u32
    }
}

/// The most promising alignments, best first.
pub fn count(
    index: &dyn Index,
    window: &Window,
    probes: &Probes,
    live_frames: u64,
    most: usize,
) -> Result<(Vec<Candidate>, LevelWork)> {
    let (ranges, askers): (Vec<_>, Vec<_>) = probes.by_range().unzip();
    let nearby = match probes.level {
        Level::WholeKeys => PeakMap::new(0, &[]),
        Level::Prefixes | Level::CalmedPrefixes => {
            PeakMap::new(window.frames(), probes.level.view(window).dense_peaks())
        }
        Level::Warps => PeakMap::new(window.frames(), window.constellation()),
    };
    let mut work =
        LevelWork { level: probes.level, lookups: ranges.len(), postings: 0, candidates: 0 };
    let mut votes = Vec::new();
    let typical = live_frames as f32 * POSTINGS_A_FRAME / PREFIXES;
    let crowded = CROWDED_POSTINGS.max((typical * CROWDED_LOAD) as usize);
    index.look_up(&ranges, crowded, &mut |range, postings| {
        work.postings += postings.len();
        let load = (postings.len() as f32 + PRIOR_POSTINGS) / (typical + PRIOR_POSTINGS);
        let rarity = load.max(1.0).sqrt().sqrt().recip();
        askers[range]
            .iter()
            .for_each(|probe| cast(probe, rarity, probes, postings, &nearby, &mut votes));
    })?;
    let candidates = elect(votes, &probes.warps, most);
    work.candidates = candidates.len();
    Ok((candidates, work))
}

fn cast(
    probe: &Probe,
    weight: f32,
    probes: &Probes,
    postings: &[Posting],
    nearby: &PeakMap,
    votes: &mut Vec<Vote>,
) {
    let warp = probes.warps[usize::from(probe.warp)];
    let lead = (f32::from(probe.frame) * warp.tempo + 0.5) as u64;
    let anchor = f32::from(probe.key.prefix().anchor().0);
    let slowness = 1.0 / warp.tempo;
    let takes_all = match probes.level {
        Level::WholeKeys => true,
        _ if votes.len() > PLENTY_OF_VOTES => false,
        Level::Prefixes | Level::CalmedPrefixes => postings.len() <= FEW_POSTINGS,
        Level::Warps => postings.len() <= FEW_POSTINGS_WARPED,
    };
    for posting in postings {
        let step = posting.key.second_row();
        let frame = f32::from(probe.frame) + step.frames() as f32 * slowness;
        let is_confirmed =
            step.frames() > 0 && nearby.has(frame, warp.bin_in_clip(anchor + step.bins() as f32));
        if is_confirmed || takes_all {
            let weight = if is_confirmed { CONFIRMED_WEIGHT * weight } else { weight };
            votes.push(Vote::new(probe.warp, posting.moment.0.saturating_sub(lead), weight));
        }
    }
}

/// Finds the cells whose votes, with their neighbours', top those around them.
fn elect(mut votes: Vec<Vote>, warps: &[Warp], most: usize) -> Vec<Candidate> {
    votes.sort_unstable();
    let mut tops: Vec<(u32, u64)> = Vec::new();
    let mut start = 0;
    let mut end = 0;
    let mut total = 0;
    let mut at = 0;
    while at < votes.len() {
        let cell = votes[at].cell();
        while end < votes.len() && votes[end].cell() <= cell + 1 {
            total += votes[end].weight();
            end += 1;
        }
        while votes[start].cell() + 1 < cell {
            total -= votes[start].weight();
            start += 1;
        }
        let mut own = 0;
        while at < votes.len() && votes[at].cell() == cell {
            own += votes[at].weight();
            at += 1;
        }
        if end - start < 2 {
            continue;
        }
        let score = (3 * total + own) / 4;
        match tops.last_mut() {
            Some(top) if cell - top.1 <= 3 => *top = (score, cell).max(*top),
            _ => tops.push((score, cell)),
        }
    }
    let by_score = |top: &(u32, u64)| (std::cmp::Reverse(top.0), top.1);
    if tops.len() > most {
        tops.select_nth_unstable_by_key(most, by_score);
        tops.truncate(most);
    }
    tops.sort_unstable_by_key(by_score);
    let candidate = |(score, cell): (u32, u64)| {
        let (warp, origin) = (cell >> Vote::ORIGIN_BITS, cell & ((1 << Vote::ORIGIN_BITS) - 1));
        Candidate {
            alignment: Alignment { origin: origin as f64, warp: warps[warp as usize] },
            votes: score as f32 / Vote::UNIT,
        }
    };
    tops.into_iter().map(candidate).collect()
}

/// The cells of a window that are within one of a peak.
struct PeakMap {
    rows: Vec<[u64; BINS.div_ceil(64)]>,
}

impl PeakMap {
    fn new(frames: usize, peaks: &[Peak]) -> Self {
        let mut rows = vec![[0; BINS.div_ceil(64)]; frames];
        for peak in peaks {
            let (frame, bin) = (peak.frame.index(), peak.bin.index());
            for row in &mut rows[frame.saturating_sub(1)..frames.min(frame + 2)] {
                (bin.saturating_sub(1)..BINS.min(bin + 2))
                    .for_each(|bin| row[bin / 64] |= 1 << (bin % 64));
            }
        }
        Self { rows }
    }

    #[inline(always)]
    fn has(&self, frame: f32, bin: f32) -> bool {
        let (frame, bin) = ((frame + 0.5) as u32 as usize, (bin + 0.5) as u32 as usize);
        self.rows
            .get(frame)
            .and_then(|row| row.get(bin / 64))
            .is_some_and(|word| word >> (bin % 64) & 1 == 1)
    }
}
