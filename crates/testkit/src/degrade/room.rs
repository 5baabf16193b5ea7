//! Rooms: a loudspeaker, reverberation and a microphone.

use rand::{Rng, RngExt};
use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};

use super::filter::{self, Biquad};
use super::{level, noise};

/// The edges of the bands that each decay at their own rate, in hertz.
const BAND_EDGES_HZ: [f64; 6] = [20.0, 350.0, 700.0, 1400.0, 2800.0, 8000.0];
const EARLY_REFLECTIONS: usize = 8;

pub struct Room {
    /// The seconds that echoes take to fall by 60 dB, in each band.
    pub rt60: [f64; 5],
    /// The energy of the echoes over that of the direct sound.
    pub wetness_db: f64,
    /// The time from the direct sound to the first echo.
    pub gap_seconds: f64,
    /// The band that the loudspeaker plays.
    pub loudspeaker_hz: (f64, f64),
}

impl Room {
    /// A living room or a café with a small loudspeaker: RT60 0.3 to 0.9 s, echoes 3 dB above the
    /// direct sound.
    pub fn ordinary(rng: &mut impl Rng) -> Self {
        let rt60 = [rng.random_range(0.3..0.9); 5];
        Self { rt60, wetness_db: 3.0, gap_seconds: 0.005, loudspeaker_hz: (250.0, 6000.0) }
    }

    /// The back of a hall: RT60 1.4 to 2.6 s at 1 kHz, longer below and shorter above, with
    /// echoes 8 to 14 dB above the direct sound.
    pub fn hall(rng: &mut impl Rng) -> Self {
        let middle = rng.random_range(1.4..2.6);
        Self {
            rt60: [1.3, 1.15, 1.0, 0.8, 0.55].map(|ratio| ratio * middle),
            wetness_db: rng.random_range(8.0..14.0),
            gap_seconds: rng.random_range(0.01..0.03),
            loudspeaker_hz: (80.0, 7000.0),
        }
    }

    /// What a listener hears while `music` plays. The room starts silent, so a clip should be cut
    /// from a later part, where the echoes of what came before are present.
    pub fn record(&self, music: &[f32], rate: u32, rng: &mut impl Rng) -> Vec<f32> {
        let (low_hz, high_hz) = self.loudspeaker_hz;
        let played = filter::cascade(music, filter::gentle_band(low_hz, high_hz, rate));
        convolve(&played, &self.impulse_response(rate, rng))
    }

    /// The direct sound at sample 0, a few distinct reflections, and a diffuse tail.
    pub fn impulse_response(&self, rate: u32, rng: &mut impl Rng) -> Vec<f32> {
        let samples_in = |seconds: f64| (seconds * f64::from(rate)) as usize;
        let length = samples_in(self.rt60.into_iter().fold(0.0, f64::max));
        let mut echoes = vec![0.0; length];
        for (edges, rt60) in BAND_EDGES_HZ.windows(2).zip(self.rt60) {
            let band = filter::steep_band(edges[0], edges[1], rate);
            let tail = filter::cascade(&noise::white(length, rng), band);
            let damping = level::amplitude(-60.0 / samples_in(rt60) as f64);
            let mut envelope = 1.0;
            for (echo, sample) in echoes.iter_mut().zip(tail) {
                *echo += envelope as f32 * sample;
                envelope *= damping;
            }
        }
        let norm = |echoes: &[f32]| level::rms(echoes) * (length as f64).sqrt();
        let reflection = 0.25 * norm(&echoes) as f32;
        for _ in 0..EARLY_REFLECTIONS {
            echoes[rng.random_range(0..=length / 25)] += reflection * rng.random_range(-1.0..1.0);
        }

        let gain = (level::amplitude(self.wetness_db) / norm(&echoes)) as f32;
        let mut response = vec![0.0; 1 + samples_in(self.gap_seconds)];
        response[0] = 1.0;
        response.extend(echoes.iter().map(|echo| gain * echo));
        response
    }
}

/// A phone's microphone: no bass, an uneven response, and overload on the loudest peaks.
pub fn phone_microphone(sound: &[f32], rate: u32, rng: &mut impl Rng) -> Vec<f32> {
    let band = filter::steep_band(rng.random_range(150.0..350.0), 7000.0, rate);
    let resonances = [600.0..1200.0, 1200.0..2400.0, 2400.0..4500.0].map(|hz| {
        Biquad::peak(rng.random_range(hz), 2.0, level::amplitude(rng.random_range(-8.0..8.0)), rate)
    });
    let colored = filter::cascade(sound, band.chain(resonances));
    level::normalize(&colored).iter().map(|x| (2.0 * x).tanh()).collect()
}

/// The first `signal.len()` samples of the convolution.
pub fn convolve(signal: &[f32], response: &[f32]) -> Vec<f32> {
    let size = (signal.len() + response.len()).next_power_of_two();
    // A planner would be faster, but takes half a minute to compile.
    let forward = Radix4::new(size, FftDirection::Forward);
    let [mut product, other] = [signal, response].map(|samples| {
        let mut spectrum: Vec<_> = samples.iter().map(Complex32::from).collect();
        spectrum.resize(size, Complex32::ZERO);
        forward.process(&mut spectrum);
        spectrum
    });
    for (value, factor) in product.iter_mut().zip(other) {
        *value *= factor / size as f32;
    }
    Radix4::new(size, FftDirection::Inverse).process(&mut product);
    product[..signal.len()].iter().map(|value| value.re).collect()
}

#[cfg(test)]
mod tests {
    use super::super::meter::*;
    use super::*;

    #[test]
    fn convolution_equals_the_direct_sum() {
        let rng = &mut seeded(1);
        let (signal, response) = (noise::white(100, rng), noise::white(37, rng));
        for (at, &value) in convolve(&signal, &response).iter().enumerate() {
            let sum: f32 = signal[..=at].iter().rev().zip(&response).map(|(x, h)| x * h).sum();
            assert_near(value.into(), sum.into(), 1e-4);
        }
    }

    #[test]
    fn echoes_carry_the_stated_energy() {
        let rng = &mut seeded(2);
        for room in [Room::ordinary(rng), Room::hall(rng)] {
            let response = room.impulse_response(RATE, rng);
            let echoes: f32 = response[1..].iter().map(|x| x * x).sum();
            assert_eq!(response[0], 1.0);
            assert_near(decibels(echoes.sqrt().into()), room.wetness_db, 0.01);
        }
    }

    #[test]
    fn each_band_of_a_hall_decays_at_its_own_rate() {
        let rng = &mut seeded(3);
        let hall = Room::hall(rng);
        let response = hall.impulse_response(RATE, rng);
        let (early, late) = (&response[SECOND / 5..][..4000], &response[SECOND * 7 / 10..][..4000]);
        for (band, hz) in [(0, 30.0..300.0), (2, 800.0..1200.0), (4, 4500.0..7000.0)] {
            let fall_in_half_a_second = band_db(early, hz.clone()) - band_db(late, hz);
            assert_near(30.0 / fall_in_half_a_second / hall.rt60[band], 1.0, 0.15);
        }
    }

    #[test]
    fn a_phone_hears_no_bass() {
        let rng = &mut seeded(4);
        let heard = phone_microphone(&noise::pink(2 * SECOND, RATE, rng), RATE, rng);
        assert!(band_db(&heard, 400.0..800.0) - band_db(&heard, 30.0..60.0) > 25.0);
    }
}
