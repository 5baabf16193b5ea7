//! The conditions under which clips are heard.

use rand::{Rng, RngExt};

use super::{RATE, samples_in};
use earmark_testkit::degrade::recorded::Sounds;
use earmark_testkit::degrade::room::{self, Room};
use earmark_testkit::degrade::{filter, level, noise, speech, warp};

/// An excerpt starts this long before its clips, so that a room already reverberates when they begin.
pub const LEAD_SECONDS: f64 = 2.0;
/// Enough for the longest clip at the highest speed.
pub const EXCERPT_SECONDS: f64 = LEAD_SECONDS + 15.5;
/// A track this short is used too, though its fastest clips end early.
pub const LEAST_EXCERPT_SECONDS: f64 = LEAD_SECONDS + 11.5;
/// The ratios of music to noise along each curve of the chart.
pub const CURVE_SNRS_DB: [i8; 5] = [6, 0, -6, -12, -18];
/// The degradations that have a curve, each with its heading.
pub const CURVES: [(Degradation, &str); 3] = [
    (Degradation::Pink, "Pink noise"),
    (Degradation::Babble, "Six voices"),
    (Degradation::Room, "In a room, with noise"),
];
/// The ratios along each curve of the chart of warps, in percent. 71 and 141 are six semitones.
pub const CURVE_PERCENTS: [u8; 10] = [60, 65, 71, 80, 92, 108, 125, 141, 150, 165];
pub const WARP_CURVES: [(Degradation, &str); 3] = [
    (Degradation::Speed, "speed"),
    (Degradation::Tempo, "tempo alone"),
    (Degradation::Pitch, "pitch alone"),
];

/// Recordings to use in place of the simulated rooms, and of the voices in them.
#[derive(Default)]
pub struct RecordedSounds {
    pub rooms: Option<Sounds>,
    pub noise: Option<Sounds>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Degradation {
    Clean,
    Pink,
    Babble,
    Voiceover,
    Room,
    Hall,
    Telephone,
    Speed,
    Tempo,
    Pitch,
    SpedUp,
    SlowedReverb,
    Stretched,
    Transposed,
    Remixed,
    Party,
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    degradation: Degradation,
    /// `None` if no noise is added.
    snr_db: Option<i8>,
    seconds: u8,
    /// The ratio of a warp, if it is not left to chance.
    percent: Option<u8>,
}

/// A clip, with its tempo and pitch as ratios to the track's.
pub struct Degraded {
    pub samples: Vec<f32>,
    pub tempo: f64,
    pub pitch: f64,
}

impl Condition {
    pub fn all() -> Vec<Self> {
        use Degradation::*;
        let quiet =
            |degradation, seconds| Self { degradation, snr_db: None, seconds, percent: None };
        let noisy = |kind, snr_db, seconds| Self { seconds, ..Self::on_curve(kind, snr_db) };
        let curve =
            |(degradation, _)| CURVE_SNRS_DB.map(|snr_db| Self::on_curve(degradation, snr_db));
        let mut all = vec![quiet(Clean, 1), quiet(Clean, 2), quiet(Clean, 5)];
        all.extend(CURVES.into_iter().flat_map(curve));
        all.extend([noisy(Room, 6, 2), noisy(Hall, 6, 5), noisy(Hall, 6, 10)]);
        all.extend([noisy(Voiceover, -15, 10), noisy(Telephone, 0, 5)]);
        all.extend([quiet(Speed, 10), quiet(Tempo, 10), quiet(Pitch, 10)]);
        all.extend(
            [SpedUp, SlowedReverb, Stretched, Transposed, Remixed].map(|edit| quiet(edit, 10)),
        );
        all.push(noisy(Party, 0, 10));
        all
    }

    pub fn warps() -> Vec<Self> {
        let curve =
            |(degradation, _)| CURVE_PERCENTS.map(|percent| Self::at_percent(degradation, percent));
        WARP_CURVES.into_iter().flat_map(curve).collect()
    }

    pub fn at_percent(degradation: Degradation, percent: u8) -> Self {
        Self { degradation, snr_db: None, seconds: 9, percent: Some(percent) }
    }

    pub fn on_curve(degradation: Degradation, snr_db: i8) -> Self {
        Self { degradation, snr_db: Some(snr_db), seconds: 5, percent: None }
    }

    /// Such as `clean-1s`, or `pink-m6dB-5s` for 5 s at -6 dB.
    pub fn name(self) -> String {
        let snr = self.snr_db.map(|db| format!("-{}dB", db.to_string().replace('-', "m")));
        let degradation = format!("{:?}", self.degradation).to_lowercase();
        let percent = self.percent.map(|percent| format!("-{percent}pc"));
        format!("{degradation}{}-{}s", snr.or(percent).unwrap_or_default(), self.seconds)
    }

    /// The clip that starts [`LEAD_SECONDS`] into an excerpt of [`EXCERPT_SECONDS`].
    pub fn apply(self, excerpt: &[f32], sounds: &RecordedSounds, rng: &mut impl Rng) -> Degraded {
        let (lead, length) = (samples_in(LEAD_SECONDS), samples_in(self.seconds.into()));
        let (tempo, pitch) = self.warp(rng);
        let mut samples = if (tempo, pitch) == (1.0, 1.0) {
            self.reverberate(&excerpt[..lead + length], sounds, rng).split_off(lead)
        } else {
            let needed = samples_in(f64::from(self.seconds) * tempo + 0.5);
            let warped =
                warp::both(&excerpt[lead..excerpt.len().min(lead + needed)], tempo, pitch, RATE);
            self.reverberate(&warped, sounds, rng)
        };
        samples.truncate(length);
        if let Some(snr_db) = self.snr_db {
            let noise = self.noise(samples.len(), sounds, rng);
            samples = level::mix(&samples, &noise, snr_db.into());
        }
        let received = match self.degradation {
            Degradation::Hall => room::phone_microphone(&samples, RATE, rng),
            Degradation::Telephone => filter::telephone(&samples, RATE),
            _ => samples,
        };
        Degraded { samples: level::normalize(&received), tempo, pitch }
    }

    /// The tempo and the pitch, as ratios to the track's.
    fn warp(self, rng: &mut impl Rng) -> (f64, f64) {
        let [one_way, other_way] = [(); 2].map(|()| if rng.random() { 1.0 } else { -1.0 });
        let size = rng.random_range(0.0..1.0);
        let between = |least: f64, most: f64| least + size * (most - least);
        let slight =
            self.percent.map_or(1.0 + one_way * between(0.01, 0.1), |it| f64::from(it) / 100.0);
        let semitones = |count: f64| (other_way * count / 12.0).exp2();
        match self.degradation {
            Degradation::Speed | Degradation::Party => (slight, slight),
            Degradation::Tempo => (slight, 1.0),
            Degradation::Pitch => (1.0, slight),
            Degradation::SpedUp => (between(1.1, 1.5), between(1.1, 1.5)),
            Degradation::SlowedReverb => (between(0.65, 0.9), between(0.65, 0.9)),
            Degradation::Stretched => (between(1.1, 1.5).powf(one_way), 1.0),
            Degradation::Transposed => (1.0, semitones(between(2.0, 6.0))),
            Degradation::Remixed => {
                (between(1.03, 1.3).powf(one_way), semitones(rng.random_range(0.5..4.0)))
            }
            _ => (1.0, 1.0),
        }
    }

    fn reverberate(self, music: &[f32], sounds: &RecordedSounds, rng: &mut impl Rng) -> Vec<f32> {
        use Degradation::{Hall, Party, SlowedReverb};
        match (self.degradation, &sounds.rooms) {
            (Degradation::Room | Party, Some(it)) => room::convolve(music, it.response(RATE, rng)),
            (Degradation::Room | Party, None) => Room::ordinary(rng).record(music, RATE, rng),
            (Hall | SlowedReverb, _) => Room::hall(rng).record(music, RATE, rng),
            _ => music.to_vec(),
        }
    }

    fn noise(self, length: usize, sounds: &RecordedSounds, rng: &mut impl Rng) -> Vec<f32> {
        use Degradation::{Babble, Hall, Party, Room, Voiceover};
        match (self.degradation, &sounds.noise) {
            (Room | Hall | Party, Some(recorded)) => recorded.cut(length, rng),
            (Babble | Room | Hall | Party, _) => speech::babble(length, RATE, rng),
            (Voiceover, _) => speech::voice(length, RATE, rng),
            _ => noise::pink(length, RATE, rng),
        }
    }
}
