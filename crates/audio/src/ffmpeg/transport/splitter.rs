//! Follows a programme's sound through a transport stream, and cuts it into segments.

use std::io::{self, PipeReader, PipeWriter, Write};
use std::mem::take;
use std::sync::Weak;
use std::sync::mpsc::SyncSender;

use super::choice::Choice;
use super::clock::{self, Clock, Continuity, Medium};
use super::packet::{Packet, Packets, Pid, TICKS_PER_SECOND as SECOND};
use super::tables::{Audio, Programme, Tables};
use crate::bytes::Reader;
use crate::error::{AudioError, Result, clock_time, contain_panic};

/// A track that is silent for this long, while another is not, has stopped.
const STOPPED_TICKS: i64 = 2 * SECOND;
/// Sound that ends this long before the picture is reported.
const EARLY_END_TICKS: i64 = 5 * SECOND;
/// A segment ends before its own stamps could wrap around.
const MAX_SEGMENT_TICKS: i64 = 1 << 31;
/// The stamp at which a segment starts, so that none is negative.
const FIRST_STAMP: i64 = SECOND;
/// Far more packets than any stream has from one stamp to the next.
const MAX_HELD_PACKETS: usize = 1 << 14;

pub enum Event {
    Segment(Segment),
    Warning(String),
    /// An error if the input could not be read, or gave no segment for a reason.
    End(Result<()>),
}

pub struct Segment {
    pub packets: PipeReader,
    /// The time of its stamp 0.
    pub start_seconds: f64,
    pub codec: &'static str,
    pub bit_rate: Option<f64>,
}

/// The segment that is being written.
struct Current {
    audio: Audio,
    start: i64,
    /// Those from the latest stamp on.
    packets: Vec<u8>,
    /// Made when there are packets to write.
    pipe: Option<PipeWriter>,
    codec: &'static str,
    frame_bytes: usize,
}

pub struct Splitter {
    programme: Programme,
    track: Option<usize>,
    /// The stream that is followed, and the packets of the others since its latest.
    followed: Option<Pid>,
    others: Vec<Packet>,
    clock: Clock,
    /// The time of the first picture or sound.
    zero: Option<i64>,
    /// The sound before this is left out.
    from_seconds: f64,
    current: Option<Current>,
    has_segment: bool,
    is_scrambled: bool,
    /// They wait for the end of the segment, since only then is anyone listening.
    warnings: Vec<String>,
    events: SyncSender<Event>,
    is_wanted: Weak<()>,
}

impl Splitter {
    pub fn new(
        choice: Choice,
        from_seconds: f64,
        events: SyncSender<Event>,
        is_wanted: Weak<()>,
    ) -> Self {
        Self {
            programme: choice.programme,
            track: choice.track,
            followed: None,
            others: Vec::new(),
            clock: Clock::default(),
            zero: None,
            from_seconds,
            current: None,
            has_segment: false,
            is_scrambled: false,
            warnings: Vec::new(),
            events,
            is_wanted,
        }
    }

    pub fn run(mut self, mut reader: Reader) {
        let outcome = contain_panic(|| self.split(&mut reader));
        self.current = None;
        self.send(Event::End(outcome));
    }

    fn split(&mut self, reader: &mut Reader) -> Result<()> {
        let (mut packets, mut tables) = (Packets::default(), Tables::default());
        self.follow_tables(self.programme.clone());
        while let Some(packet) = packets.next(reader, u64::MAX)?
            && self.is_wanted.strong_count() > 0
        {
            let is_gone =
                |tables: &Tables, number| tables.programmes.iter().all(|it| it.0 != number);
            if packet.is_damaged() {
                continue;
            } else if let Some(programme) = tables.push(&packet) {
                if programme.number == self.programme.number
                    || is_gone(&tables, self.programme.number)
                {
                    self.follow_tables(programme);
                }
            } else if Some(packet.pid()) == self.programme.video {
                self.take_picture(&packet);
            } else if Some(packet.pid()) == self.followed {
                self.others.clear();
                self.take_sound(packet)?;
            } else if self.track.is_none() && self.rank(packet.pid()).is_some() {
                self.consider_switch(packet)?;
            }
        }
        self.flush(None)?;
        self.conclude()
    }

    fn follow_tables(&mut self, programme: Programme) {
        self.programme = programme;
        let mut pids = self.programme.audio.iter().map(|audio| audio.pid);
        self.followed = match self.track {
            Some(place) => pids.nth(place),
            None => pids.min_by_key(|pid| (Some(*pid) != self.followed, self.rank(*pid))),
        };
    }

    /// Of the programme's audio streams, a player prefers the lowest.
    fn rank(&self, pid: Pid) -> Option<(bool, usize)> {
        let (place, audio) = (0..).zip(&self.programme.audio).find(|(_, it)| it.pid == pid)?;
        Some((audio.disposition.is_commentary, place))
    }

    /// Moves to the packet's stream if that is a better one, or the followed one has stopped.
    fn consider_switch(&mut self, packet: Packet) -> Result<()> {
        let (pid, stamps) = (packet.pid(), packet.stamps().filter(|_| !packet.is_scrambled()));
        if self.others.len() < MAX_HELD_PACKETS {
            self.others.push(packet);
        }
        let Some(stamps) = stamps else { return Ok(()) };
        let first = self.others.iter().filter(|it| it.pid() == pid).find_map(Packet::stamps);
        let alone = first.map_or(0, |it| clock::difference(stamps.presentation, it.presentation));
        if alone.abs() > STOPPED_TICKS
            || self.followed.is_some_and(|it| self.rank(pid) < self.rank(it))
        {
            self.followed = Some(pid);
            let held = take(&mut self.others).into_iter().filter(|it| it.pid() == pid);
            held.into_iter().try_for_each(|packet| self.take_sound(packet))?;
        }
        Ok(())
    }

    fn take_picture(&mut self, packet: &Packet) {
        if let Some(stamps) = packet.stamps().filter(|_| !packet.is_scrambled()) {
            let (time, continuity) = self.clock.time(Medium::Picture, stamps);
            self.clock.count(Medium::Picture, 1);
            if continuity == Continuity::JumpedAhead {
                self.warn("the time stamps jump", time);
            }
        }
    }

    fn take_sound(&mut self, mut packet: Packet) -> Result<()> {
        if packet.is_scrambled() {
            if !std::mem::replace(&mut self.is_scrambled, true) {
                self.warn("encrypted audio", self.clock.end(Medium::Sound).unwrap_or(0));
            }
            return Ok(());
        }
        if let Some(stamps) = packet.stamps() {
            let (time, continuity) = self.clock.time(Medium::Sound, stamps);
            self.zero.get_or_insert(time.min(0));
            self.flush(Some(time).filter(|_| continuity == Continuity::Steady))?;
            if continuity == Continuity::JumpedAhead {
                self.warn("the time stamps jump", time);
            }
            self.choose_segment(&packet, time, continuity);
            self.current.iter().for_each(|it| packet.set_stamps(time - it.start + FIRST_STAMP));
        }
        self.clock.count(Medium::Sound, packet.frames().len());
        if let Some(current) = self.current.as_mut().filter(|it| it.audio.pid == packet.pid()) {
            current.packets.extend(packet.0);
            current.frame_bytes += packet.frames().len();
            if current.packets.len() > MAX_HELD_PACKETS * packet.0.len() {
                self.flush(None)?;
            }
        }
        Ok(())
    }

    /// Begins a segment with this packet, unless it goes on with the current one.
    fn choose_segment(&mut self, packet: &Packet, time: i64, continuity: Continuity) {
        let audio = self.programme.audio.iter().find(|audio| audio.pid == packet.pid());
        let Some(audio) = audio.filter(|_| self.seconds(time) >= self.from_seconds) else { return };
        let goes_on = |it: &Current| it.audio.is_like(audio) && time - it.start < MAX_SEGMENT_TICKS;
        if continuity != Continuity::Steady || !self.current.as_ref().is_some_and(goes_on) {
            // The tables have one name for all layers of MPEG audio.
            let is_layer_3 = matches!(packet.frames(), [0xff, second, ..] if second & 0xe6 == 0xe2);
            self.current = Some(Current {
                audio: audio.clone(),
                start: time,
                packets: self.programme.tables_for(audio),
                pipe: None,
                codec: if audio.codec == "MP2" && is_layer_3 { "MP3" } else { audio.codec },
                frame_bytes: 0,
            });
        }
    }

    /// Writes the packets that are held, which last until `end` if that is known.
    fn flush(&mut self, end: Option<i64>) -> Result<()> {
        let Some(mut current) = self.current.take() else { return Ok(()) };
        if current.pipe.is_none() {
            let (packets, pipe) = io::pipe()?;
            let ticks = end.map(|end| end - current.start).filter(|ticks| *ticks > 0);
            self.send(Event::Segment(Segment {
                packets,
                start_seconds: self.seconds(current.start - FIRST_STAMP),
                codec: current.codec,
                bit_rate: ticks.map(|it| (8 * current.frame_bytes as i64 * SECOND / it) as f64),
            }));
            (current.pipe, self.has_segment) = (Some(pipe), true);
        }
        // An ffmpeg that has given up is reported by its owner, and the next segment may work.
        let _ = current.pipe.as_mut().map(|pipe| pipe.write_all(&current.packets));
        current.packets.clear();
        self.current = Some(current);
        Ok(())
    }

    fn conclude(&mut self) -> Result<()> {
        let [sound, picture] = [Medium::Sound, Medium::Picture].map(|it| self.clock.end(it));
        match sound {
            None if self.is_scrambled => return Err(AudioError::Encrypted),
            Some(end) if !self.has_segment => return Err(AudioError::ends_at(self.seconds(end))),
            Some(end) if picture > Some(end + EARLY_END_TICKS) => {
                self.warn("the picture goes on, but the sound ends", end);
            }
            _ => {}
        }
        Ok(())
    }

    fn seconds(&self, time: i64) -> f64 {
        (time - self.zero.unwrap_or(0)) as f64 / SECOND as f64
    }

    fn warn(&mut self, fault: &str, time: i64) {
        if self.seconds(time) >= self.from_seconds && self.warnings.len() <= crate::limits::WARNINGS
        {
            self.warnings.push(format!("{fault} at {}", clock_time(self.seconds(time))));
        }
    }

    /// Waits until the event is taken. Nobody is there to take it once the decoder is dropped.
    fn send(&mut self, event: Event) {
        let warnings = take(&mut self.warnings).into_iter().map(Event::Warning);
        let _ = warnings.chain([event]).try_for_each(|event| self.events.send(event).map_err(drop));
    }
}
