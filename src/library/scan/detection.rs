//! A track heard in one window of a stream.

use std::ops::Range;

use earmark_core::follow::TimeMap;
use earmark_core::search::{self, Criteria, Finding, Level, PeakSupport};

use super::history::{StreamFrame, StreamWindow};
use crate::error::Result;
use crate::store::Reader;

/// Another alignment is clearly better with this many times the evidence.
const CLEARLY_BETTER: f32 = 1.25;
/// Two tracks that share this much of their peaks are copies there.
const COPY_RESEMBLANCE: f64 = 0.25;
/// A faint track is not playing if a clear one accounts for this share of its matched peaks.
const BORROWED_SHARE: f64 = 0.5;

/// How much of the search a window is given.
#[derive(Clone, Copy)]
pub enum Depth {
    Clean,
    Noisy,
    NoisyOrWarped,
    Full,
    Exhaustive,
}

impl Depth {
    fn levels(self) -> &'static [Level] {
        use Level::{LikelyWarps, Prefixes, PrefixesBetweenBursts, WholeKeys};
        match self {
            Self::Clean => &[WholeKeys],
            Self::Noisy => &[WholeKeys, Prefixes],
            Self::NoisyOrWarped => &[WholeKeys, Prefixes, LikelyWarps],
            Self::Full => &[WholeKeys, Prefixes, PrefixesBetweenBursts, LikelyWarps],
            Self::Exhaustive => &Level::ALL[1..],
        }
    }
}

#[derive(Clone)]
pub struct Detection {
    /// The window's start.
    pub at: StreamFrame,
    pub finding: Finding,
}

impl Detection {
    /// Searches the whole library. The best evidence comes first.
    pub fn search(
        reader: &Reader,
        audio: &StreamWindow,
        criteria: Criteria,
        depth: Depth,
    ) -> Result<Vec<Self>> {
        let findings = search::survey(reader, &audio.window, criteria, depth.levels())?.findings;
        Ok(Self::sure_among(&findings, audio, criteria))
    }

    pub fn sure_among(findings: &[Finding], audio: &StreamWindow, criteria: Criteria) -> Vec<Self> {
        let sure = findings.iter().filter(|it| it.confidence >= criteria.min_confidence);
        sure.map(|finding| Self { at: audio.start, finding: finding.clone() }).collect()
    }

    /// Weighs the one place where this track would be in `audio`, if it played on.
    pub fn follow(
        &self,
        reader: &Reader,
        audio: &StreamWindow,
        max_warp: f64,
    ) -> Result<Option<Self>> {
        let found = search::follow(
            reader,
            &audio.window,
            self.map().alignment(audio.start as f64),
            max_warp,
        )?;
        let found = found.filter(|finding| finding.recording == self.finding.recording);
        Ok(found.map(|finding| Self { at: audio.start, finding }))
    }

    /// The support for that same place, peak by peak.
    pub fn support(
        &self,
        reader: &Reader,
        audio: &StreamWindow,
        is_faint: bool,
    ) -> Result<Vec<PeakSupport>> {
        Ok(search::support(
            reader,
            &audio.window,
            self.map().alignment(audio.start as f64),
            is_faint,
        )?)
    }

    /// From the stream to the timeline.
    pub fn map(&self) -> TimeMap {
        TimeMap::of(&self.finding, self.at as f64)
    }

    pub fn heard(&self) -> Range<StreamFrame> {
        let Range { start, end } = self.finding.heard;
        self.at + start as StreamFrame..self.at + end as StreamFrame
    }

    /// The middle of what was heard.
    pub fn middle(&self) -> StreamFrame {
        self.heard().start.midpoint(self.heard().end)
    }

    pub fn is_of_same_recording(&self, other: &Self) -> bool {
        self.finding.recording == other.finding.recording
    }

    /// Whether `later` is where this track would be by then.
    pub fn leads_to(&self, later: &Self) -> bool {
        self.is_of_same_recording(later) && self.map().meets(later.map())
    }

    /// Whether two tracks in one window have the same audio there.
    pub fn resembles(&self, other: &Self) -> bool {
        self.finding.overlap.resemblance(&other.finding.overlap) >= COPY_RESEMBLANCE
    }

    /// Whether this is heard only for the samples or notes that it has in common with `other`.
    pub fn borrows_from(&self, other: &Self) -> bool {
        other.is_clearly_better_than(self)
            && self.finding.overlap.explained_by(&other.finding.overlap) >= BORROWED_SHARE
    }

    pub fn is_clearly_better_than(&self, other: &Self) -> bool {
        self.finding.evidence > CLEARLY_BETTER * other.finding.evidence
    }
}
