//! What the benchmarks need from inside. No part of the API: it may change in any release.

use std::ops::Range;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::error::{Error, Result};
use crate::fingerprint::settings::{FIRST_BIN, TRACK_PEAKS};
use crate::fingerprint::{
    BINS, Bin, Bucketing, Constellation, Describer, FRAMES_PER_SECOND, Frame, Peak, PeakPicker,
    Salience, Spectrogram,
};
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::library::identify::clip::Clip;
use crate::store::{ContentHash, MergePolicy, MountDepth, RecordingInfo, Stamp};

const DERIVED_SECONDS: f64 = 240.0;
/// Just under the postings that are sorted at once.
const TRACKS_PER_BATCH: usize = 200;

/// The time that each stage of fingerprinting takes.
pub fn time_stages(clip: &Clip) -> [(&'static str, Duration); 5] {
    let (mut spectrogram, mut salience) = (Spectrogram::new(), Salience::new());
    let (mut describer, mut picker) = (Describer::new(), PeakPicker::new(TRACK_PEAKS));
    let (mut power, mut salient, mut peaks) = (Vec::new(), Vec::new(), Vec::new());
    let mut times = ["spectrogram", "descriptor", "salience", "peaks", "MinHash"]
        .map(|name| (name, Duration::ZERO));
    let mut time = |stage: usize, work: &mut dyn FnMut()| {
        let started = Instant::now();
        work();
        times[stage].1 += started.elapsed();
    };
    for second in clip.samples().chunks(Clip::SAMPLE_RATE as usize) {
        time(0, &mut || spectrogram.push(second, |row| power.push(*row)));
        time(1, &mut || power.iter().for_each(|row| describer.push(row)));
        time(2, &mut || {
            power.drain(..).for_each(|row| salience.push(&row, |row| salient.push(*row)))
        });
        time(3, &mut || {
            salient.drain(..).for_each(|row| picker.push(&row, |peak| peaks.push(peak)))
        });
    }
    time(4, &mut || {
        _ = std::hint::black_box(Bucketing::default().keys(peaks.iter().copied()).count())
    });
    times
}

/// Makes any number of four-minute tracks with the crowded buckets of real music.
pub struct Deriver(Vec<(RecordingInfo, Vec<Peak>)>);

impl Deriver {
    /// From the tracks that `library` holds now.
    pub fn new(library: &Library) -> Result<Self> {
        library.pool.read(|reader| {
            let mut sources = Vec::new();
            for key in reader.recording_keys()? {
                let peaks = reader.checked_constellation(key)?.1.unpacked();
                let info = reader.files_holding(key)?.pop().map(|file| file.recording.info);
                sources.extend(info.filter(|info| info.length > Frame(0)).zip(Some(peaks)));
            }
            Ok(Self(sources))
        })
    }

    /// Stores the tracks with these numbers, in few transactions and merges, as `merge` does.
    pub fn add(&self, library: &Library, numbers: Range<usize>) -> Result<()> {
        let never = &Interrupt::default();
        for first in numbers.clone().step_by(TRACKS_PER_BATCH) {
            let batch = first..numbers.end.min(first + TRACKS_PER_BATCH);
            let recordings =
                batch.clone().map(|number| self.derive(number)).collect::<Result<Vec<_>>>()?;
            library.pool.write(|writer| {
                writer.add_recordings(&recordings)?;
                for (number, (info, _)) in batch.zip(&recordings) {
                    let path = PathBuf::from(format!("/derived/{number:06}"));
                    let stamp = Stamp { bytes: 1, modified_nanoseconds: 0 };
                    let start = writer.start_of(info.hash)?;
                    writer.put_file(&path, stamp, MountDepth::default(), start)?;
                }
                Ok(())
            })?;
            library.pool.with(|store| store.merge_segments(MergePolicy::Bulk, never))?;
        }
        library.finish_change(MergePolicy::Final, never)
    }

    /// Real tracks end to end, each reversed, transposed by semitones, detuned a little and stretched.
    fn derive(&self, number: usize) -> Result<(RecordingInfo, Constellation)> {
        let rng = &mut ChaCha8Rng::seed_from_u64(number as u64);
        let length = (DERIVED_SECONDS * FRAMES_PER_SECOND) as u32;
        let (mut peaks, mut filled) = (Vec::new(), 0);
        loop {
            let nothing = || Error::InvalidOption("there is no music to derive from".into());
            let (info, source) = self.0.choose(rng).ok_or_else(nothing)?;
            let semitones = f32::from(rng.random_range(-6_i8..=6)) + rng.random_range(-0.15..0.15);
            let (pitch, stretch) =
                ((semitones / 12.0).exp2(), rng.random_range(-0.4_f32..0.4).exp2());
            let stretched = |frames: u32| (frames as f32 * stretch) as u32;
            peaks.extend(source.iter().rev().filter_map(|peak| {
                let frame = Frame(filled + stretched(info.length.0 - peak.frame.0));
                let bin = ((peak.bin.index() + FIRST_BIN) as f32 * pitch + 0.5) as usize;
                let bin =
                    bin.checked_sub(FIRST_BIN).filter(|bin| *bin < BINS && frame.0 < length)?;
                Some(Peak { frame, bin: Bin(bin as u16), rank: peak.rank })
            }));
            filled += stretched(info.length.0) + 1;
            if filled >= length {
                peaks.sort();
                let hash = ContentHash(blake3::hash(&number.to_le_bytes()).into());
                let (length, seconds) = (Frame(length), DERIVED_SECONDS);
                let info = RecordingInfo { hash, length, seconds, title: None, ..info.clone() };
                return Ok((info, peaks.into_iter().collect()));
            }
        }
    }
}
