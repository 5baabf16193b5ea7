//! Writes the pieces and clips in samples/: `cargo run --example make_samples [FOLDER]`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use earmark_testkit::{synth, wav};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use earmark_testkit::degrade::room::Room;
use earmark_testkit::degrade::{level, noise, speech, warp};

const RATE: u32 = 11_025;
const PIECE_SECONDS: f64 = 20.0;
const FADE_SECONDS: f64 = 0.5;
/// The title and seed of each piece.
const PIECES: [(&str, u64); 4] =
    [("Paper Lanterns", 1), ("Night Ferry", 2), ("Copper Rain", 3), ("Slow Orbit", 4)];
const UNKNOWN_SEED: u64 = 5;

fn main() -> Result<()> {
    let folder = std::env::args_os().nth(1).map_or_else(|| "samples".into(), PathBuf::from);
    let pieces = PIECES.map(|(_, seed)| piece(seed));
    for ((title, _), samples) in PIECES.iter().zip(&pieces) {
        let tags = [("INAM", *title), ("IART", "earmark samples"), ("IPRD", "Seeded Pieces")];
        write(&folder.join(track_path(title)), &wav::encode(samples, RATE, &tags)?)?;
    }

    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let five_seconds = index_at(5.0);
    let pink = noise::pink(five_seconds, RATE, rng);
    let noisy = level::mix(cut(&pieces[0], 7.0, 5.0), &pink, 0.0);
    let reverberant = Room::ordinary(rng).record(&pieces[1], RATE, rng);
    let room =
        level::mix(cut(&reverberant, 11.5, 5.0), &speech::babble(five_seconds, RATE, rng), 5.0);
    let fast = warp::speed(cut(&pieces[2], 4.0, 7.0), 1.04);
    let unknown = piece(UNKNOWN_SEED);

    let clips = [
        ("noisy", &noisy[..], Some((PIECES[0].0, 7.0, 1.0))),
        ("room", &room[..], Some((PIECES[1].0, 11.5, 1.0))),
        ("fast", cut(&fast, 0.0, 6.0), Some((PIECES[2].0, 4.0, 1.04))),
        ("unknown", cut(&unknown, 6.0, 5.0), None),
    ];
    let mut truth = String::from("clip,track,offset,tempo,pitch\n");
    for (name, samples, source) in clips {
        let clip = format!("clips/{name}.wav");
        write(&folder.join(&clip), &wav::encode(&level::normalize(samples), RATE, &[])?)?;
        truth += &match source {
            Some((title, offset, speed)) => {
                format!("{clip},{},{offset:.3},{speed:.2},{speed:.2}\n", track_path(title))
            }
            None => format!("{clip},,,,\n"),
        };
    }
    write(&folder.join("clips.csv"), truth.as_bytes())
}

fn piece(seed: u64) -> Vec<f32> {
    let mut samples = synth::compose(seed, PIECE_SECONDS, RATE);
    let fade = index_at(FADE_SECONDS);
    for (from_end, sample) in samples.iter_mut().rev().take(fade).enumerate() {
        *sample *= from_end as f32 / fade as f32;
    }
    samples
}

fn track_path(title: &str) -> String {
    format!("music/{}.wav", title.to_lowercase().replace(' ', "-"))
}

fn index_at(seconds: f64) -> usize {
    (seconds * f64::from(RATE)).round() as usize
}

fn cut(samples: &[f32], start: f64, seconds: f64) -> &[f32] {
    &samples[index_at(start)..][..index_at(seconds)]
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, bytes))
        .with_context(|| format!("cannot write {}", path.display()))
}
