//! Every two seconds: follow the running plays, search for new ones, and close those that are over.

use super::ScanEvent;
use super::tape::{Stretch, Tape, Tick};
use super::trail::{Sighting, Trail};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::library::MatchOptions;
use crate::search::{self, Criteria, Level};
use crate::store::{Pool, Reader};

const STEP: Tick = 64;
const WINDOW: Tick = 2 * STEP;
/// Music that is too faint for the usual window may still be found in this one.
const LONG_WINDOW: Tick = 5 * STEP;
/// A shorter window has too few frames to weigh.
const LEAST_WINDOW: Tick = 16;
/// A play that is not heard for longer than this is over: 12 s.
const DROPOUT: Tick = 6 * STEP;
/// The searches in a minute, at most.
const SEARCHES_A_MINUTE: usize = 40;
/// Another alignment takes a play over only with this many times the evidence.
const CLEARLY_BETTER: f32 = 1.25;
/// Two tracks that share this much of their peaks are copies there.
const COPY_RESEMBLANCE: f64 = 0.25;
/// A faint track is not playing if a clear one accounts for this share of its matched peaks.
const ECHO_SHARE: f64 = 0.5;

pub struct Monitor<'a> {
    pool: &'a Pool,
    criteria: Criteria,
    interrupt: Interrupt,
    tape: Tape,
    /// The end of the newest window.
    now: Tick,
    /// With the number of each play.
    trails: Vec<(u64, Trail)>,
    plays: u64,
    events: Vec<ScanEvent>,
}

impl<'a> Monitor<'a> {
    pub fn new(pool: &'a Pool, options: &MatchOptions) -> Result<Self> {
        Ok(Self {
            pool,
            criteria: options.criteria(SEARCHES_A_MINUTE)?,
            interrupt: options.interrupt.clone(),
            tape: Tape::default(),
            now: 0,
            trails: Vec::new(),
            plays: 0,
            events: Vec::new(),
        })
    }

    pub fn push(&mut self, samples: &[f32]) -> Result<()> {
        self.tape.push(samples);
        while self.now + STEP <= self.tape.end() {
            self.interrupt.check()?;
            self.advance_to(self.now + STEP)?;
        }
        Ok(())
    }

    pub fn take_events(&mut self) -> Vec<ScanEvent> {
        std::mem::take(&mut self.events)
    }

    pub fn finish(mut self) -> Result<Vec<ScanEvent>> {
        if self.tape.end() > self.now.max(LEAST_WINDOW) {
            self.advance_to(self.tape.end())?;
        }
        self.close(|_| true);
        Ok(self.events)
    }

    fn advance_to(&mut self, now: Tick) -> Result<()> {
        self.now = now;
        self.tape.wind_to(now);
        let stretch = self.tape.before(now, WINDOW);
        self.pool.read(|reader| {
            for (_, trail) in &mut self.trails {
                let sighting = trail.look(reader, &stretch, self.criteria.max_warp)?;
                sighting.iter().for_each(|sighting| trail.extend(sighting));
                trail.present = sighting;
            }
            self.discover(reader, &stretch, self.levels_due())?;
            let is_blank = self.trails.iter().all(|(_, trail)| trail.present.is_none());
            if is_blank && now.is_multiple_of(4 * STEP) {
                self.discover(reader, &self.tape.before(now, LONG_WINDOW), &Level::ALL[1..])?;
            }
            Ok(())
        })?;
        self.close(|trail| now - trail.span.end > DROPOUT);
        Ok(())
    }

    /// While a play goes on as before, little is likely to be new, and deep searches are spaced out.
    fn levels_due(&self) -> &'static [Level] {
        use Level::{Prefixes, Warps, WholeKeys};
        match self.now / STEP % 8 {
            _ if !self.trails.iter().any(|(_, trail)| trail.is_steady(self.now)) => &Level::ALL,
            0 => &[WholeKeys, Prefixes, Warps],
            4 => &[WholeKeys, Prefixes],
            _ => &[WholeKeys],
        }
    }

    fn discover(&mut self, reader: &Reader, stretch: &Stretch, levels: &[Level]) -> Result<()> {
        let outcome = search::survey(reader, &stretch.window, self.criteria, levels)?;
        for finding in outcome.findings {
            if finding.confidence >= self.criteria.min_confidence
                && let Some(sighting) = Sighting::new(reader, stretch.start, finding)?
            {
                self.admit(reader, stretch, sighting)?;
            }
        }
        Ok(())
    }

    /// Decides whether a sighting is of a running play, corrects one, or starts a new one.
    fn admit(&mut self, reader: &Reader, stretch: &Stretch, sighting: Sighting) -> Result<()> {
        let mut rivals = Vec::new();
        for (at, (_, trail)) in self.trails.iter_mut().enumerate() {
            let present = match &trail.present {
                Some(present) if present.at == stretch.start => Some(present.clone()),
                _ if stretch.window.frames() as Tick <= WINDOW => None,
                _ => trail.look(reader, stretch, self.criteria.max_warp)?,
            };
            match present {
                Some(present) if !are_rivals(&present, &sighting) => {
                    if is_echo_of(&sighting, &present) {
                        return Ok(());
                    }
                }
                Some(present) if !is_clearly_better(&sighting, &present) => {
                    if present.is_of_same_recording(&sighting) {
                        trail.extend(&present);
                        trail.vouch(sighting.finding.confidence);
                    }
                    return Ok(());
                }
                present => rivals.push((at, present.is_some())),
            }
        }
        let mut newcomer = Trail::new(sighting);
        for (at, _) in rivals.iter().copied() {
            if let Some(past) =
                self.explains_past(reader, &newcomer, &self.trails[at].1, stretch)?
            {
                newcomer.extend(&past);
                newcomer.span.start = newcomer.span.start.min(self.trails[at].1.span.start);
                self.trails[at].1 = newcomer;
                return Ok(());
            }
        }
        let outdone = rivals.iter().filter(|(_, is_heard)| *is_heard);
        self.begin(reader, newcomer, &outdone.map(|(at, _)| *at).collect::<Vec<_>>())
    }

    /// A track that repeats itself, or has a copy, may first be found at the wrong place. The right
    /// one then explains the earlier sound as well, which a new play would not.
    fn explains_past(
        &self,
        reader: &Reader,
        newcomer: &Trail,
        trail: &Trail,
        present: &Stretch,
    ) -> Result<Option<Sighting>> {
        let end = trail.span.end.min(present.start.max(trail.span.start + WINDOW));
        if end < self.tape.start() + LEAST_WINDOW || !newcomer.could_start_at(trail.span.start) {
            return Ok(None);
        }
        let past = self.tape.before(end, WINDOW);
        let Some(new) = newcomer.look(reader, &past, self.criteria.max_warp)? else {
            return Ok(None);
        };
        let is_as_good = match trail.look(reader, &past, self.criteria.max_warp)? {
            Some(old) => are_rivals(&old, &new) && !is_clearly_better(&old, &new),
            None => trail.latest().is_of_same_recording(&new),
        };
        Ok(is_as_good.then_some(new))
    }

    /// Traces a new play back to its start, and ends the plays that were mistaken for it.
    fn begin(&mut self, reader: &Reader, mut newcomer: Trail, outdone: &[usize]) -> Result<()> {
        let mut end = newcomer.span.start + STEP;
        while outdone.is_empty()
            && end > self.tape.start() + LEAST_WINDOW
            && end + DROPOUT > newcomer.span.start + WINDOW
            && newcomer.could_start_at(end)
        {
            let earlier = self.tape.before(end.min(self.now), WINDOW);
            if let Some(sighting) = newcomer.look(reader, &earlier, self.criteria.max_warp)? {
                newcomer.extend(&sighting);
            }
            end = end.saturating_sub(STEP);
        }
        if outdone.is_empty() {
            newcomer.look_for_intro(reader, &self.tape)?;
        }
        for at in outdone.iter().rev() {
            let (number, mut trail) = self.trails.remove(*at);
            trail.span.end = newcomer.span.start.clamp(trail.span.start, trail.span.end);
            self.events.push(ScanEvent::Ended(trail.to_play(number, self.now)));
        }
        self.plays += 1;
        self.events.push(ScanEvent::Started(newcomer.to_play(self.plays, self.now)));
        self.trails.push((self.plays, newcomer));
        Ok(())
    }

    fn close(&mut self, is_over: impl Fn(&Trail) -> bool) {
        let now = self.now;
        let is_over = |(_, trail): &mut (u64, Trail)| {
            is_over(trail) || trail.has_run_out(now.saturating_sub(WINDOW + STEP))
        };
        let ended = self.trails.extract_if(.., is_over);
        self.events
            .extend(ended.map(|(number, trail)| ScanEvent::Ended(trail.to_play(number, now))));
    }
}

/// Whether two sightings in one window cannot both be plays.
fn are_rivals(a: &Sighting, b: &Sighting) -> bool {
    a.is_of_same_recording(b)
        || a.finding.overlap.resemblance(&b.finding.overlap) >= COPY_RESEMBLANCE
}

/// Whether `a` is heard only for the samples or notes that it has in common with `b`.
fn is_echo_of(a: &Sighting, b: &Sighting) -> bool {
    is_clearly_better(b, a) && a.finding.overlap.explained_by(&b.finding.overlap) >= ECHO_SHARE
}

fn is_clearly_better(a: &Sighting, b: &Sighting) -> bool {
    a.finding.evidence > CLEARLY_BETTER * b.finding.evidence
}
