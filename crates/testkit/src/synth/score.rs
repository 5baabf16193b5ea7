//! Composition: which notes are played when, a bar at a time.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::drums::Drum;
use super::instrument::{Family, Instrument, Note};

/// Semitones above the tonic: major, minor, Dorian, Mixolydian, Lydian and harmonic minor.
const SCALES: [[i32; 7]; 6] = [
    [0, 2, 4, 5, 7, 9, 11],
    [0, 2, 3, 5, 7, 8, 10],
    [0, 2, 3, 5, 7, 9, 10],
    [0, 2, 4, 5, 7, 9, 10],
    [0, 2, 4, 6, 7, 9, 11],
    [0, 2, 3, 5, 7, 8, 11],
];
/// For the chord on each degree of the scale, three that follow it well.
const NEXT_CHORDS: [[i32; 3]; 7] =
    [[3, 4, 5], [4, 6, 3], [5, 3, 1], [4, 0, 1], [0, 5, 2], [3, 1, 4], [0, 2, 5]];
/// Time is counted in sixteenth notes, and pitch in degrees of the scale.
const BAR: u32 = 16;
const OCTAVE: i32 = 7;

pub enum Sound {
    Note(Instrument, Note),
    /// A drum, and the seed of its noise.
    Hit(Drum, u64),
}

pub struct Event {
    /// Seconds from the start of the piece.
    pub start: f64,
    pub level: f64,
    pub sound: Sound,
}

pub struct Composer {
    rng: ChaCha8Rng,
    scale: [i32; 7],
    tonic_hz: f64,
    sixteenth_seconds: f64,
    lead: Instrument,
    keys: Instrument,
    bass: Instrument,
    kit: [Drum; 3],
    bar: u32,
    chord: i32,
    melody: i32,
    events: Vec<Event>,
}

impl Composer {
    pub fn new(mut rng: ChaCha8Rng) -> Self {
        use Family::{Bell, Guitar, Organ, Piano, Reed, Strings};
        let mut one_of = |families: &[Family]| {
            Instrument::new(families[rng.random_range(0..families.len())], &mut rng)
        };
        let lead = one_of(&[Piano, Guitar, Bell, Reed, Strings]);
        let keys = one_of(&[Piano, Guitar, Strings, Organ]);
        let bass = one_of(&[Piano, Guitar, Organ]);
        let semitones = f64::from(rng.random_range(-6..6)) + rng.random_range(-0.2..0.2);
        Self {
            scale: SCALES[rng.random_range(0..SCALES.len())],
            tonic_hz: 220.0 * (semitones / 12.0).exp2(),
            sixteenth_seconds: 15.0 / rng.random_range(84.0..148.0),
            kit: [
                Drum::kick(rng.random_range(45.0..65.0)),
                Drum::snare(rng.random_range(150.0..220.0)),
                Drum::hi_hat(rng.random_range(50.0..110.0)),
            ],
            lead,
            keys,
            bass,
            bar: 0,
            chord: 0,
            melody: OCTAVE + rng.random_range(0..OCTAVE),
            events: Vec::new(),
            rng,
        }
    }

    pub fn seconds_written(&self) -> f64 {
        f64::from(self.bar * BAR) * self.sixteenth_seconds
    }

    pub fn next_bar(&mut self) -> Vec<Event> {
        self.write_melody();
        self.write_chords();
        self.write_bass();
        self.write_drums();
        self.bar += 1;
        self.chord = self.pick(&NEXT_CHORDS[self.chord as usize]);
        std::mem::take(&mut self.events)
    }

    /// A walk by small steps that lands on a note of the chord on every other beat.
    fn write_melody(&mut self) {
        for (at, length) in self.rhythm(&[1, 1, 2, 2, 2, 2, 3, 4]) {
            self.melody += self.pick(&[-3, -2, -1, -1, -1, 1, 1, 1, 2, 3]);
            if !(OCTAVE - 2..=2 * OCTAVE + 2).contains(&self.melody) {
                self.melody += 3 * (OCTAVE - self.melody).signum();
            }
            if at % 8 == 0 && ![0, 2, 4].contains(&(self.melody - self.chord).rem_euclid(OCTAVE)) {
                self.melody -= 1;
            }
            if self.rng.random_bool(0.93) {
                self.note(self.lead, self.melody, at, length, 0.17);
            }
        }
    }

    /// Block chords or an arpeggio, in changing inversions.
    fn write_chords(&mut self) {
        let tones = [0, 2, 4, self.pick(&[6, 7, 8])].map(|step| self.chord + step);
        let lowest = self.rng.random_range(-2..3);
        let voicing = tones.map(|degree| lowest + (degree - lowest).rem_euclid(OCTAVE));
        if self.rng.random_bool(0.5) {
            for (at, length) in self.rhythm(&[3, 4, 6, 8]) {
                for degree in voicing {
                    self.note(self.keys, degree, at, length, 0.055);
                }
            }
        } else {
            for at in (0..BAR).step_by(2) {
                let degree = self.pick(&voicing);
                self.note(self.keys, degree, at, 3, 0.09);
            }
        }
    }

    fn write_bass(&mut self) {
        for (at, length) in self.rhythm(&[2, 4, 4, 6]) {
            let step = if at == 0 { 0 } else { self.pick(&[0, 0, 2, 4, 4, OCTAVE]) };
            self.note(self.bass, self.chord + step - 2 * OCTAVE, at, length, 0.12);
        }
    }

    fn write_drums(&mut self) {
        let [kick, snare, hi_hat] = self.kit;
        for at in 0..BAR {
            let is_fill = self.bar % 4 == 3 && at > 12;
            let chances = [
                (kick, 0.35, if at % 8 == 0 { 1.0 } else { 0.1 }),
                (snare, 0.22, if at % 8 == 4 || is_fill { 0.95 } else { 0.03 }),
                (hi_hat, 0.08, if at % 2 == 0 { 0.9 } else { 0.2 }),
            ];
            for (drum, level, chance) in chances {
                if self.rng.random_bool(chance) {
                    let noise_seed = self.rng.random();
                    self.perform(Sound::Hit(drum, noise_seed), at, level);
                }
            }
        }
    }

    /// Fills a bar with (start, length) pairs drawn from `lengths`.
    fn rhythm(&mut self, lengths: &[u32]) -> Vec<(u32, u32)> {
        let mut notes = Vec::new();
        let mut at = 0;
        while at < BAR {
            let length = self.pick(lengths).min(BAR - at);
            notes.push((at, length));
            at += length;
        }
        notes
    }

    fn note(&mut self, instrument: Instrument, degree: i32, at: u32, length: u32, level: f64) {
        let semitones =
            12 * degree.div_euclid(OCTAVE) + self.scale[degree.rem_euclid(OCTAVE) as usize];
        let note = Note {
            hz: self.tonic_hz * (f64::from(semitones) / 12.0).exp2(),
            seconds: f64::from(length) * self.sixteenth_seconds * self.rng.random_range(0.75..1.0),
        };
        self.perform(Sound::Note(instrument, note), at, level);
    }

    /// Players are never quite on the beat, nor equally loud twice.
    fn perform(&mut self, sound: Sound, at: u32, level: f64) {
        let beat = self.seconds_written() + f64::from(at) * self.sixteenth_seconds;
        let start = beat + self.rng.random_range(0.0..0.012);
        self.events.push(Event { start, level: level * self.rng.random_range(0.7..1.15), sound });
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.random_range(0..choices.len())]
    }
}
