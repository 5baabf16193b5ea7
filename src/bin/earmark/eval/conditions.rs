//! The conditions under which clips are heard.

use rand::{Rng, RngExt};

use super::{RATE, samples_in};
use earmark_testkit::degrade::room::{self, Room};
use earmark_testkit::degrade::{filter, level, noise, speech, warp};

/// An excerpt starts this long before its clips, so that a room already rings when they begin.
pub const LEAD_SECONDS: f64 = 2.0;
/// Enough for the longest clip at the highest speed.
pub const EXCERPT_SECONDS: f64 = LEAD_SECONDS + 11.5;
/// The ratios of music to noise along each curve of the chart.
pub const CURVE_SNRS_DB: [i8; 5] = [6, 0, -6, -12, -18];
/// The damages that have a curve, each with its heading.
pub const CURVES: [(Damage, &str); 3] = [
    (Damage::Pink, "Pink noise"),
    (Damage::Babble, "Six voices"),
    (Damage::Room, "A small loudspeaker in a room, and six voices"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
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
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    damage: Damage,
    /// `None` if no noise is added.
    snr_db: Option<i8>,
    seconds: u8,
}

/// A clip, with its tempo and pitch as ratios to the track's.
pub struct Heard {
    pub samples: Vec<f32>,
    pub tempo: f64,
    pub pitch: f64,
}

impl Condition {
    pub fn all() -> Vec<Self> {
        use Damage::*;
        let quiet = |damage, seconds| Self { damage, snr_db: None, seconds };
        let noisy = |damage, snr_db, seconds| Self { damage, snr_db: Some(snr_db), seconds };
        let curve = |(damage, _)| CURVE_SNRS_DB.map(|snr_db| Self::on_curve(damage, snr_db));
        let mut all = vec![quiet(Clean, 1), quiet(Clean, 2), quiet(Clean, 5)];
        all.extend(CURVES.into_iter().flat_map(curve));
        all.extend([noisy(Room, 6, 2), noisy(Hall, 6, 5), noisy(Hall, 6, 10)]);
        all.extend([noisy(Voiceover, -15, 10), noisy(Telephone, 0, 5)]);
        all.extend([quiet(Speed, 10), quiet(Tempo, 10), quiet(Pitch, 10)]);
        all
    }

    pub fn on_curve(damage: Damage, snr_db: i8) -> Self {
        Self { damage, snr_db: Some(snr_db), seconds: 5 }
    }

    /// Such as `clean-1s`, or `pink-m6dB-5s` for 5 s at -6 dB.
    pub fn name(self) -> String {
        let snr = self.snr_db.map(|db| format!("-{}dB", db.to_string().replace('-', "m")));
        let damage = format!("{:?}", self.damage).to_lowercase();
        format!("{damage}{}-{}s", snr.unwrap_or_default(), self.seconds)
    }

    /// The clip that starts [`LEAD_SECONDS`] into an excerpt of [`EXCERPT_SECONDS`].
    pub fn apply(self, excerpt: &[f32], rng: &mut impl Rng) -> Heard {
        let (lead, length) = (samples_in(LEAD_SECONDS), samples_in(self.seconds.into()));
        let (from_start, with_lead) = (&excerpt[lead..], &excerpt[..lead + length]);
        let ratio = 1.0 + rng.random_range(0.01..0.1) * if rng.random() { 1.0 } else { -1.0 };
        let (mut samples, tempo, pitch) = match self.damage {
            Damage::Speed => (warp::speed(from_start, ratio), ratio, ratio),
            Damage::Tempo => (warp::tempo(from_start, ratio, RATE), ratio, 1.0),
            Damage::Pitch => (warp::pitch(from_start, ratio, RATE), 1.0, ratio),
            Damage::Room => {
                (Room::ordinary(rng).record(with_lead, RATE, rng).split_off(lead), 1.0, 1.0)
            }
            Damage::Hall => {
                (Room::hall(rng).record(with_lead, RATE, rng).split_off(lead), 1.0, 1.0)
            }
            _ => (from_start.to_vec(), 1.0, 1.0),
        };
        samples.truncate(length);
        if let Some(snr_db) = self.snr_db {
            samples = level::mix(&samples, &self.noise(length, rng), snr_db.into());
        }
        let received = match self.damage {
            Damage::Hall => room::phone_microphone(&samples, RATE, rng),
            Damage::Telephone => filter::telephone(&samples, RATE),
            _ => samples,
        };
        Heard { samples: level::normalize(&received), tempo, pitch }
    }

    fn noise(self, length: usize, rng: &mut impl Rng) -> Vec<f32> {
        match self.damage {
            Damage::Voiceover => speech::voice(length, RATE, rng),
            Damage::Babble | Damage::Room | Damage::Hall => speech::babble(length, RATE, rng),
            _ => noise::pink(length, RATE, rng),
        }
    }
}
