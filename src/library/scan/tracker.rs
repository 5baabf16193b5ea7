//! Every two seconds: follow each hypothesis, search for new ones, and decide which are plays.

use std::ops::Range;

use earmark_core::search::Criteria;

use super::alternatives::Alternatives;
use super::announcer::Announcer;
use super::deep_search::{DEEP_WINDOW, DeepSearch};
use super::detection::{Depth, Detection};
use super::history::{History, LEAST_WINDOW, SECOND, STEP, StreamFrame, StreamWindow, WINDOW};
use super::hypothesis::{Edges, Hypothesis};
use super::jingles::JingleSearch;
use super::music::is_music;
use super::play::ScanEvent;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::library::catalog::track::Track;
use crate::library::identify::options::MatchOptions;
use crate::store::{Pool, Reader};

/// This much of a gap is looked at, to tell whether it holds other music.
const GAP_WINDOW: StreamFrame = 5 * STEP;
/// The searches in a minute, at most.
const SEARCHES_A_MINUTE: usize = 40;
/// Alternatives that overlap for longer than a crossfade are claiming the same audio.
const CROSSFADE: StreamFrame = 4 * SECOND;
/// A gap this long ends a play, if something else is heard in it...
const INTERRUPTION: StreamFrame = 3 * SECOND;
/// ...and the track is weaker than this.
const ABSENT_STRENGTH: f64 = 0.2;

/// A play that has been announced and has not ended.
struct Running {
    number: u64,
    alternatives: Alternatives,
}

pub struct Tracker {
    criteria: Criteria,
    edges: Edges,
    interrupt: Interrupt,
    history: History,
    deep_search: DeepSearch,
    jingles: JingleSearch,
    /// The end of the newest window.
    now: StreamFrame,
    /// The same, for the last step that succeeded.
    done: StreamFrame,
    /// The frame up to which that step matched peaks.
    matched: StreamFrame,
    running: Vec<Running>,
    /// The hypotheses of the plays that ended lately, and their frames. Their audio is spoken for.
    ended: Vec<(Detection, Range<StreamFrame>)>,
    plays: u64,
    announcer: Announcer,
}

impl Tracker {
    pub fn new(options: &MatchOptions) -> Result<Self> {
        Ok(Self {
            criteria: options.criteria(SEARCHES_A_MINUTE)?,
            edges: if options.exact { Edges::Heard } else { Edges::Inferred },
            interrupt: options.interrupt.clone(),
            history: History::default(),
            deep_search: DeepSearch::default(),
            jingles: JingleSearch::default(),
            now: 0,
            done: 0,
            matched: 0,
            running: Vec::new(),
            ended: Vec::new(),
            plays: 0,
            announcer: Announcer::default(),
        })
    }

    pub fn push(&mut self, samples: &[f32]) {
        self.history.push(samples);
    }

    /// Takes every step for which the audio is here. One that fails is taken again by the next call.
    pub fn advance(&mut self, pool: &Pool) -> Result<()> {
        while self.done + STEP <= self.history.received() {
            self.interrupt.check()?;
            pool.read(|reader| self.advance_to(reader, self.done + STEP))?;
        }
        Ok(())
    }

    pub fn take_events(&mut self) -> Vec<ScanEvent> {
        std::mem::take(&mut self.announcer.events)
    }

    pub fn finish(mut self, pool: &Pool) -> Result<Vec<ScanEvent>> {
        let end = self.history.received();
        if end > self.now.max(LEAST_WINDOW) {
            pool.read(|reader| self.advance_to(reader, end))?;
        }
        self.history.is_complete = true;
        while !self.running.is_empty() {
            while !self.running.is_empty() {
                self.close(0, end);
            }
            let newest = self.history.window(self.now.saturating_sub(WINDOW)..self.now);
            pool.read(|reader| self.search_jingles(reader, &newest))?;
        }
        Ok(self.announcer.events)
    }

    fn advance_to(&mut self, reader: &Reader, now: StreamFrame) -> Result<()> {
        let newest = self.history.advance_to(now);
        self.now = now;
        self.ended.retain(|(_, play)| play.end > self.history.audio_frames().start);
        for hypothesis in self.running.iter_mut().flat_map(|play| play.alternatives.iter_mut()) {
            hypothesis.weigh(reader, &newest, self.criteria.max_warp)?;
        }
        self.close_interrupted();
        for hypothesis in self.running.iter_mut().flat_map(|play| play.alternatives.iter_mut()) {
            hypothesis.advance(reader, &self.history, self.matched)?;
        }
        for detection in Detection::search(reader, &newest, self.criteria, self.depth_due())? {
            self.admit(reader, &newest, &newest, detection)?;
        }
        let is_blank = self.hypotheses().all(|it| it.present().is_none());
        if is_blank && self.is_deep_search_due() {
            let since = self.deep_window_start();
            let long = |history: &History| history.window(since..now);
            for detection in self.deep_search.search(reader, long(&self.history), self.criteria)? {
                self.admit(reader, &newest, &long(&self.history), detection)?;
            }
        }
        if self.edges == Edges::Heard {
            self.split_at_holes();
        }
        // A play that ends leaves its place to the next, and a new one goes last.
        let mut at = 0;
        for _ in 0..self.running.len() {
            at += usize::from(self.review(reader, at)?);
        }
        for Running { number, alternatives: Alternatives { best, .. } } in &self.running {
            self.announcer.follow(&best.to_play(*number, best.heard.end as f64));
        }
        self.search_jingles(reader, &newest)?;
        (self.done, self.matched) = (now, self.history.peak_frames().end);
        Ok(())
    }

    fn search_jingles(&mut self, reader: &Reader, newest: &StreamWindow) -> Result<()> {
        loop {
            let running = self
                .running
                .iter()
                .map(|it| it.alternatives.frames().start..it.alternatives.best.heard.end);
            let plays: Vec<_> = running.chain(self.ended.iter().map(|it| it.1.clone())).collect();
            let History { is_complete, .. } = self.history;
            let Some(frames) = self.jingles.next(self.history.audio_frames(), is_complete, &plays)
            else {
                return Ok(());
            };
            let audio = self.history.window(frames);
            for detection in Detection::search(reader, &audio, self.criteria, Depth::Exhaustive)? {
                // The faint edge of a play that has ended is no new one, wherever its track repeats it.
                if !self.ended.iter().any(|(earlier, _)| earlier.is_of_same_recording(&detection)) {
                    self.admit(reader, newest, &audio, detection)?;
                }
            }
        }
    }

    fn hypotheses(&self) -> impl Iterator<Item = &Hypothesis> {
        self.running.iter().flat_map(|play| play.alternatives.iter())
    }

    fn deep_window_start(&self) -> StreamFrame {
        let ends = self.ended.iter().map(|(_, play)| play.end);
        ends.fold(self.now.saturating_sub(DEEP_WINDOW), Ord::max)
    }

    fn is_deep_search_due(&self) -> bool {
        self.now.is_multiple_of(DEEP_WINDOW)
            && self.deep_window_start() < self.now.saturating_sub(WINDOW)
    }

    /// While a play goes on as before, little is likely to be new, and deep searches are spaced out.
    fn depth_due(&self) -> Depth {
        match self.now / STEP % 8 {
            // The search of a long window is due, and has the other levels.
            _ if self.running.is_empty() && self.is_deep_search_due() => Depth::Noisy,
            _ if !self.hypotheses().any(|it| it.is_steady(self.now)) => Depth::Full,
            0 => Depth::NoisyOrWarped,
            4 => Depth::Noisy,
            _ => Depth::Clean,
        }
    }

    /// A play outlasts silence, noise and talk, but not other music in its place.
    fn close_interrupted(&mut self) {
        for at in (0..self.running.len()).rev() {
            let Alternatives { best, others } = &self.running[at].alternatives;
            let gap = best.gap(self.now);
            let is_absent = gap.end >= gap.start + INTERRUPTION
                && best.strength(gap.clone()) < ABSENT_STRENGTH
                && others
                    .iter()
                    .all(|alternative| alternative.gap(self.now).start < gap.start + SECOND);
            let fills_gap = |other: &Hypothesis| {
                other.heard.end.min(gap.end) >= other.heard.start.max(gap.start) + STEP
            };
            if is_absent
                && (self.hypotheses().any(fills_gap)
                    || is_music(
                        &self.history,
                        gap.start + SECOND / 2..gap.end.min(gap.start + GAP_WINDOW),
                    ))
            {
                self.close(at, gap.end);
            }
        }
    }

    /// Ends each play at a gap, and starts another after it.
    fn split_at_holes(&mut self) {
        for mut play in std::mem::take(&mut self.running) {
            while let Some(hole) = play.alternatives.best.first_hole() {
                let best = &mut play.alternatives.best;
                let before = best.to_play(play.number, hole.start as f64);
                let is_heard_before = hole.start >= best.start as StreamFrame + LEAST_WINDOW;
                (best.start, best.floor) = (hole.end as f64, hole.end);
                if is_heard_before {
                    self.announcer.end(&before);
                    play = self.announced(play.alternatives);
                }
            }
            self.running.push(play);
        }
    }

    /// Decides whether a detection in `audio` is known already, is an alternative, or starts a play.
    fn admit(
        &mut self,
        reader: &Reader,
        newest: &StreamWindow,
        audio: &StreamWindow,
        detection: Detection,
    ) -> Result<()> {
        let is_it = |it: &&mut Hypothesis| it.latest().leads_to(&detection);
        if let Some(known) =
            self.running.iter_mut().flat_map(|it| it.alternatives.iter_mut()).find(is_it)
        {
            known.confirm(&detection);
            return Ok(());
        }
        let resumed = self.ended.iter().filter(|(earlier, _)| earlier.leads_to(&detection));
        let floor = resumed.map(|(_, play)| play.end + SECOND).max().unwrap_or(0);
        if detection.middle() < floor {
            return Ok(());
        }
        let mut alternative_of = None;
        for (at, Running { alternatives, .. }) in self.running.iter().enumerate() {
            for hypothesis in alternatives.iter() {
                let fit = match audio.frames() == newest.frames() {
                    true => hypothesis.fit.clone(),
                    false => hypothesis.latest().follow(reader, audio, self.criteria.max_warp)?,
                };
                let is_repeat = hypothesis.latest().is_of_same_recording(&detection);
                let is_alternative =
                    is_repeat || fit.as_ref().is_some_and(|it| detection.resembles(it));
                // Loops and copies offer more alternatives than can be followed.
                let is_needless = |fit: &Detection| match is_alternative {
                    true => {
                        (is_repeat || alternatives.is_full())
                            && !detection.is_clearly_better_than(fit)
                    }
                    false => detection.borrows_from(fit),
                };
                if fit.as_ref().is_some_and(is_needless) {
                    return Ok(());
                }
                alternative_of = is_alternative.then_some(at).or(alternative_of);
            }
        }
        let files = reader.files_playing(detection.finding.recording.start)?;
        let Some(track) = files.first().map(Track::of) else { return Ok(()) };
        let mut newcomer =
            Hypothesis::new(reader, &self.history, newest, detection, track, self.edges)?;
        let shares_audio = |Running { alternatives, .. }: &Running| {
            newcomer.matches.shares_audio_with(&alternatives.best.matches, alternatives.frames())
        };
        if let Some(at) = alternative_of.or_else(|| self.running.iter().position(shares_audio)) {
            self.running[at].alternatives.add(newcomer);
        } else {
            newcomer.trace_back(reader, &self.history, floor, self.criteria.max_warp)?;
            let running =
                self.running.iter().map(|it| it.alternatives.best.end(&self.history, self.now));
            let ends = running.chain(self.ended.iter().map(|(_, play)| play.end as f64));
            ends.for_each(|end| newcomer.follow_play_ending_at(end));
            self.announce(Alternatives { best: newcomer, others: Vec::new() });
        }
        Ok(())
    }

    /// Lets a play change hands, give way to the next or end. Returns whether it goes on.
    fn review(&mut self, reader: &Reader, at: usize) -> Result<bool> {
        let Self { history, now, criteria: Criteria { max_warp, .. }, .. } = self;
        let alternatives = &mut self.running[at].alternatives;
        alternatives.prune(*now);
        if let Some(better) = alternatives.replacement() {
            let (start, better) = (alternatives.best.start, &mut alternatives.others[better]);
            match start as StreamFrame >= history.audio_frames().start {
                true => better.trace_back(reader, history, alternatives.best.floor, *max_warp)?,
                false => better.inherit_start(start),
            }
            std::mem::swap(&mut alternatives.best, better);
        }
        let Some((next, change)) = alternatives.successor(*now) else {
            let is_over = alternatives.best.is_over(*now);
            if is_over {
                self.close(at, self.now);
            }
            return Ok(!is_over);
        };
        let floor = change.saturating_sub(2 * CROSSFADE).max(alternatives.frames().start);
        alternatives.others[next].trace_back(reader, history, floor, *max_warp)?;
        let (mut best, mut end) = (alternatives.others.remove(next), *now);
        // Each hears something of itself in the other, so neither knows its own edge there.
        let overlap = alternatives.best.end(history, *now) - best.start;
        if overlap > 0.0 {
            let is_fade = overlap <= CROSSFADE as f64 && self.edges == Edges::Inferred;
            let fade = if is_fade { SECOND } else { 0 };
            (end, best.floor) = (change + fade, change.saturating_sub(fade));
            best.start = best.start.max(best.floor as f64);
        }
        let others =
            alternatives.others.extract_if(.., |it| it.heard.end > change + SECOND).collect();
        self.close(at, end);
        self.announce(Alternatives { best, others });
        Ok(false)
    }

    fn announce(&mut self, alternatives: Alternatives) {
        let play = self.announced(alternatives);
        self.running.push(play);
    }

    fn announced(&mut self, alternatives: Alternatives) -> Running {
        self.plays += 1;
        self.jingles.note_start(alternatives.frames().start);
        let so_far = alternatives.best.to_play(self.plays, alternatives.best.heard.end as f64);
        self.announcer.start(&so_far);
        Running { number: self.plays, alternatives }
    }

    /// Ends a play, at the frame `latest` if not before.
    fn close(&mut self, at: usize, latest: StreamFrame) {
        let Running { number, alternatives } = self.running.remove(at);
        let alignments: Vec<Detection> =
            alternatives.iter().map(|it| it.latest().clone()).collect();
        let winner = alternatives.into_winner(latest);
        let starts = self.running.iter().map(|it| it.alternatives.best.start);
        let end = starts.fold(winner.end(&self.history, latest), |end, start| {
            winner.end_before_play_at(end, start)
        });
        let frames = winner.start as StreamFrame..end as StreamFrame;
        self.jingles.note_end(frames.end);
        self.ended.extend(alignments.into_iter().map(|detection| (detection, frames.clone())));
        self.announcer.end(&winner.to_play(number, end));
    }
}
