//! The excerpt that all fixtures hold, and ways to find it in what was decoded.

use std::io::{Cursor, Read};
use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;
use std::{fs, io};

use earmark::audio::{AudioError, AudioInfo, DecodeOptions, Decoder};

use crate::harness::{Scratch, expect_near, sample};

pub const RATE: u32 = 8000;
pub const SECONDS: f64 = 3.0;
const START_SECONDS: f64 = 5.0;

/// Three seconds of Night Ferry, from 0:05.
pub static EXCERPT: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let piece = decode(&fs::read(sample("music/night-ferry.wav")).unwrap()).unwrap();
    piece.samples[index(START_SECONDS)..index(START_SECONDS + SECONDS)].to_vec()
});

pub fn index(seconds: f64) -> usize {
    (seconds * f64::from(RATE)).round() as usize
}

/// The names and bytes of a folder of the files that make_fixtures.sh wrote.
pub fn fixtures(folder: &str) -> Vec<(String, Vec<u8>)> {
    let folder = format!("{}/tests/formats/fixtures/{folder}", env!("CARGO_MANIFEST_DIR"));
    let read = |entry: fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())
    };
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(Result::unwrap).map(read).collect();
    assert!(!files.is_empty());
    files.sort();
    files
}

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/formats/fixtures/built-in/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// Where `needle` first stands.
pub fn find(bytes: &[u8], needle: &[u8]) -> usize {
    bytes.windows(needle.len()).position(|window| window == needle).unwrap()
}

pub struct Sound {
    /// What a failure is reported under.
    pub name: String,
    pub samples: Vec<f32>,
    pub warnings: Vec<String>,
    pub info: AudioInfo,
}

fn drain(mut decoder: Decoder) -> Result<Sound, AudioError> {
    let samples = decoder.read_to_end()?;
    let (warnings, info) = (decoder.warnings().to_vec(), decoder.info().clone());
    Ok(Sound { name: String::new(), samples, warnings, info })
}

pub fn decode_at(bytes: &[u8], rate: u32) -> Result<Sound, AudioError> {
    drain(Decoder::from_bytes(bytes.to_vec(), &DecodeOptions::new(rate).ffmpeg(false))?)
}

pub fn decode(bytes: &[u8]) -> Result<Sound, AudioError> {
    decode_at(bytes, RATE)
}

pub fn decode_with_ffmpeg(bytes: &[u8]) -> Result<Sound, AudioError> {
    drain(Decoder::from_bytes(bytes.to_vec(), &DecodeOptions::new(RATE))?)
}

/// Gives its bytes in small, uneven helpings.
struct Pipe(Cursor<Vec<u8>>);

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(1 + self.0.position() as usize * 7 % 1500);
        self.0.read(&mut buffer[..most])
    }
}

pub fn decode_piped(bytes: &[u8]) -> Result<Sound, AudioError> {
    drain(Decoder::from_stream(
        Pipe(Cursor::new(bytes.to_vec())),
        &DecodeOptions::new(RATE).ffmpeg(false),
    )?)
}

/// Decodes the bytes as a file, and again through a pipe.
#[track_caller]
pub fn both_ways(name: &str, bytes: &[u8]) -> [Sound; 2] {
    [(name.to_owned(), decode(bytes)), (format!("piped {name}"), decode_piped(bytes))].map(
        |(name, sound)| {
            let sound = sound.unwrap_or_else(|error| panic!("{name}: {error}"));
            Sound { name, ..sound }
        },
    )
}

/// 1 for the same waveform at any level, and about 0 for another.
pub fn correlation(first: &[f32], second: &[f32]) -> f64 {
    let dot = |a: &[f32], b: &[f32]| {
        a.iter().zip(b).map(|(a, b)| f64::from(*a) * f64::from(*b)).sum::<f64>()
    };
    dot(first, second) / (dot(first, first) * dot(second, second)).sqrt().max(f64::MIN_POSITIVE)
}

/// The correlation of `wanted` with `samples` at the best of these places.
pub fn best_correlation(samples: &[f32], wanted: &[f32], places: RangeInclusive<usize>) -> f64 {
    // Comparing every sample at every place would take seconds.
    let thin = |all: &[f32]| (0..all.len() / 17).map(|at| all[17 * at]).collect::<Vec<_>>();
    let thin_wanted = thin(wanted);
    let found = places.filter_map(|at| samples.get(at..at + wanted.len()));
    let scored = found.map(|found| (correlation(&thin(found), &thin_wanted), found));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, found)| correlation(found, wanted))
}

impl Sound {
    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / f64::from(RATE)
    }

    /// The `part` of the excerpt is there, as it would be had the excerpt begun within `starts`.
    #[track_caller]
    pub fn expect_part(&self, part: Range<f64>, starts: Range<f64>) -> &Self {
        let wanted = &EXCERPT[index(part.start)..index(part.end)];
        let places = index(part.start + starts.start)..=index(part.start + starts.end);
        let found = places.filter_map(|at| self.samples.get(at..at + wanted.len()));
        let best = found.map(|found| correlation(found, wanted)).fold(0.0, f64::max);
        assert!(best > 0.8, "{}: {part:?} correlates by {best:.2}; {:?}", self.name, self.warnings);
        self
    }

    /// The excerpt is there from the first sample, with no more than a codec's padding after it.
    #[track_caller]
    pub fn expect_excerpt(&self) -> &Self {
        assert!(
            (SECONDS - 0.01..SECONDS + 0.2).contains(&self.seconds()),
            "{}: {} s",
            self.name,
            self.seconds()
        );
        self.expect_part(0.1..2.9, -0.001..0.001)
    }

    #[track_caller]
    pub fn expect_no_warning(&self) -> &Self {
        assert!(self.warnings.is_empty(), "{}: {:?}", self.name, self.warnings);
        self
    }

    #[track_caller]
    pub fn expect_warning(&self, part: &str) -> &Self {
        assert!(
            self.warnings.iter().any(|text| text.contains(part)),
            "{}: {:?}",
            self.name,
            self.warnings
        );
        self
    }
}

/// Writes the files into the folder `clips`.
pub fn with_clips(files: &[(String, Vec<u8>)]) -> Scratch {
    let scratch = Scratch::indexed();
    for (name, bytes) in files {
        scratch.write(format!("clips/{name}"), bytes);
    }
    scratch
}

/// Each line of `match` names the excerpt's place.
#[track_caller]
pub fn expect_answers(answers: &[serde_json::Value], count: usize) {
    assert_eq!(answers.len(), count);
    for answer in answers {
        assert_eq!(answer["matches"][0]["title"], "Night Ferry", "{answer}");
        expect_near(answer["matches"][0]["offset"].as_f64().unwrap(), START_SECONDS, 0.1);
    }
}
