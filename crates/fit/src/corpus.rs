//! The audio that is fitted on, and its index.

use std::fs;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use earmark_audio::{DecodeOptions, Decoder};
use earmark_core::block::Posting;
use earmark_core::fingerprint::settings::{HOP, SAMPLE_RATE};
use earmark_core::fingerprint::{Bucketing, Chunk, Constellation, Extractor, Frame, Key};
use earmark_core::search::{Index, IndexError, MemoryIndex};
use earmark_core::timeline::{ChunkId, Moment};
use earmark_testkit::degrade::recorded::Sounds;

pub struct Corpus {
    pub tracks: Vec<Vec<f32>>,
    pub fingerprints: Vec<(Constellation, Frame)>,
    /// For each track, the number of its folder.
    albums: Vec<usize>,
    pub noise: Sounds,
    pub speech: Sounds,
    index: MemoryIndex,
}

impl Corpus {
    pub fn read(music: &Path, noise: &Path, speech: &Path) -> Result<Self> {
        let (mut tracks, mut albums) = (Vec::new(), Vec::new());
        for (number, album) in entries(music)?.iter().enumerate() {
            tracks.extend(decode_folder(album)?);
            albums.resize(tracks.len(), number);
        }
        let fingerprints: Vec<_> = tracks.iter().map(|track| fingerprint(track)).collect();
        let sounds = |folder: &Path| {
            Sounds::new(decode_folder(folder)?)
                .with_context(|| format!("{} is silent", folder.display()))
        };
        Ok(Self {
            index: MemoryIndex::new(Bucketing::default(), fingerprints.clone()),
            tracks,
            albums,
            fingerprints,
            noise: sounds(noise)?,
            speech: sounds(speech)?,
        })
    }

    /// The mean length of the library that a clip is unknown in.
    pub fn frames(&self) -> u64 {
        let others = |album: &usize| {
            let all = self.albums.iter().zip(&self.fingerprints);
            all.filter(|(other, _)| *other != album)
                .map(|(_, (_, length))| u64::from(length.0))
                .sum::<u64>()
        };
        self.albums.iter().map(others).sum::<u64>() / self.albums.len() as u64
    }

    /// The library in which a track's clips are unknown music. It lacks the track's whole album, which
    /// may be made of the very same samples.
    pub fn without(&self, track: usize) -> impl Index {
        let album = self.albums[track];
        let [first, end] =
            [album, album + 1].map(|next| self.albums.partition_point(|it| *it < next));
        let hidden = self.index.recording(first).start..self.index.recording(end - 1).end;
        Without { whole: &self.index, hidden }
    }
}

pub fn fingerprint(samples: &[f32]) -> (Constellation, Frame) {
    let mut extractor = Extractor::new();
    extractor.push(samples);
    (extractor.finish(), Frame(samples.len().div_ceil(HOP) as u32))
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).with_context(|| folder.display().to_string())?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    ensure!(!paths.is_empty(), "{} is empty", folder.display());
    paths.sort();
    Ok(paths)
}

fn decode_folder(folder: &Path) -> Result<Vec<Vec<f32>>> {
    entries(folder)?
        .iter()
        .map(|file| decode(file).with_context(|| file.display().to_string()))
        .collect()
}

fn decode(file: &Path) -> Result<Vec<f32>> {
    Ok(Decoder::open(file, &DecodeOptions::new(SAMPLE_RATE))?.read_to_end()?)
}

struct Without<'a> {
    whole: &'a MemoryIndex,
    hidden: Range<Moment>,
}

impl Index for Without<'_> {
    fn bucketing(&self) -> Result<Bucketing, IndexError> {
        self.whole.bucketing()
    }

    fn live_frames(&self) -> Result<u64, IndexError> {
        self.whole.live_frames()
    }

    fn end(&self) -> Result<Moment, IndexError> {
        self.whole.end()
    }

    fn look_up(
        &self,
        ranges: &[RangeInclusive<Key>],
        crowded: usize,
        visit: &mut dyn FnMut(usize, &[Posting]),
    ) -> Result<(), IndexError> {
        let mut shown = Vec::new();
        self.whole.look_up(ranges, crowded, &mut |range, postings| {
            shown.clear();
            shown.extend(postings.iter().filter(|posting| !self.hidden.contains(&posting.moment)));
            visit(range, &shown);
        })
    }

    fn chunks(&self, ids: &[ChunkId]) -> Result<Vec<(ChunkId, Chunk)>, IndexError> {
        let mut chunks = self.whole.chunks(ids)?;
        chunks.retain(|(id, _)| !self.hidden.contains(&id.start()));
        Ok(chunks)
    }

    fn recording_at(&self, moment: Moment) -> Result<Option<Range<Moment>>, IndexError> {
        self.whole.recording_at(moment)
    }
}
