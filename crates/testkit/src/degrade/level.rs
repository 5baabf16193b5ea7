//! Levels: measuring them, and mixing at a given ratio.

/// The peak of a normalised clip, which leaves 3 dB for a resampler's overshoot.
const PEAK: f32 = 0.7;

/// The root mean square; 0 for no samples.
pub fn rms(samples: &[f32]) -> f64 {
    let energy: f64 = samples.iter().map(|&x| f64::from(x) * f64::from(x)).sum();
    (energy / samples.len().max(1) as f64).sqrt()
}

/// The ratio of amplitudes that `decibels` stands for.
pub fn amplitude(decibels: f64) -> f64 {
    10_f64.powf(decibels / 20.0)
}

/// Adds `noise`, scaled so that over the whole clip and band the music is `snr_db` above it.
pub fn mix(music: &[f32], noise: &[f32], snr_db: f64) -> Vec<f32> {
    let noise_rms = rms(noise);
    let gain = if noise_rms > 0.0 { rms(music) / noise_rms / amplitude(snr_db) } else { 0.0 };
    music.iter().zip(noise).map(|(music, noise)| music + gain as f32 * noise).collect()
}

/// Scales a clip to a fixed peak. Silence stays silent.
pub fn normalize(samples: &[f32]) -> Vec<f32> {
    let peak = samples.iter().fold(f32::MIN_POSITIVE, |peak, x| peak.max(x.abs()));
    samples.iter().map(|x| x / peak * PEAK).collect()
}

#[cfg(test)]
mod tests {
    use super::super::meter::*;
    use super::*;

    #[test]
    fn a_mix_has_the_ratio_asked_for() {
        for snr_db in [-12.0, 0.0, 5.0] {
            let quiet: Vec<_> = tone(3000.0, SECOND).iter().map(|x| 0.01 * x).collect();
            let mixed = mix(&tone(500.0, SECOND), &quiet, snr_db);
            assert_near(band_db(&mixed, 0.0..1e3) - band_db(&mixed, 1e3..8e3), snr_db, 0.01);
        }
    }

    #[test]
    fn silence_never_becomes_infinite() {
        assert_eq!(mix(&[0.5, -0.5], &[0.0; 2], 0.0), [0.5, -0.5]);
        assert_eq!(normalize(&[0.0; 2]), [0.0; 2]);
        assert_eq!(normalize(&[1.0, -2.0]), [PEAK / 2.0, -PEAK]);
    }
}
