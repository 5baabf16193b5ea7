//! The music, the recorded sounds and the temporary library of one run.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use earmark::{IndexOptions, Library};
use earmark_testkit::degrade::recorded::Sounds;

use super::args::Args;
use crate::command::cli::{inputs, output, progress};
use crate::command::eval::clips::Truth;
use crate::command::eval::conditions::RecordedSounds;
use crate::command::eval::music::{self, Split};
use crate::command::eval::recordings;
use crate::command::eval::saved::Folder;

/// The music of a run, with the known part of it indexed.
pub struct TestSet {
    pub library: Library,
    pub unknown: Vec<PathBuf>,
    pub sounds: RecordedSounds,
    pub recordings: Vec<(PathBuf, Truth)>,
    pub folder: Option<Folder>,
    /// Whether some file could not be used.
    pub failed: bool,
}

impl TestSet {
    pub fn new(args: &Args) -> Result<Self> {
        let mut failed = false;
        let (music, unknown) =
            (files(&args.paths, &mut failed)?, files(&args.unknown, &mut failed)?);
        let recordings = match &args.recordings {
            Some(list) => recordings::read(list, &music)
                .with_context(|| format!("cannot use {}", list.display()))?,
            None => Vec::new(),
        };
        let recorded = recordings.iter().flat_map(|(_, truth)| {
            music.iter().find(|path| path.display().to_string() == truth.track)
        });
        let recorded: Vec<PathBuf> = recorded.cloned().collect();
        let Split { known, unknown } = Split::new(music, unknown, &recorded, args.seed)?;
        let [rooms, noise] =
            [&args.rooms, &args.noise].map(|path| path.as_deref().map(read_sounds).transpose());
        let sounds = RecordedSounds { rooms: rooms?, noise: noise? };
        let folder = args.save_clips.as_deref().map(Folder::create).transpose()?;

        let library = Library::temporary()?;
        let mut options = IndexOptions::default();
        options.threads = args.threads.threads;
        failed |= progress::index(&library, &known, &options)?.failed > 0;
        let set = Self { library, unknown, sounds, recordings, folder, failed };
        let catalog = set.tracks_lasting(0.0)?;
        if let Some(folder) = &set.folder {
            folder.write_catalog(&catalog)?;
        }
        output::note(&format!("{} tracks indexed, {} held out", catalog.len(), set.unknown.len()));
        Ok(set)
    }

    pub fn tracks_lasting(&self, seconds: f64) -> Result<Vec<PathBuf>> {
        let tracks = self.library.tracks("")?.into_iter();
        Ok(tracks
            .filter(|track| !track.fingerprint_only && track.duration >= seconds)
            .map(|track| track.path)
            .collect())
    }
}

fn read_sounds(path: &Path) -> Result<Sounds> {
    let mut sounds = Vec::new();
    for input in inputs::expand(&[path.to_owned()])? {
        let name = || input.path.display().to_string();
        input.check().map_err(anyhow::Error::msg).with_context(name)?;
        sounds.push(music::decode(&input.path).with_context(name)?);
    }
    Sounds::new(sounds).with_context(|| format!("{} holds only silence", path.display()))
}

/// Each file under one name only, so that none is both indexed and held out.
fn files(paths: &[PathBuf], failed: &mut bool) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for input in inputs::expand(paths)? {
        ensure!(!inputs::is_standard_input(&input.path), "eval needs files, not standard input");
        let resolve = || dunce::canonicalize(&input.path).map_err(|error| error.to_string());
        match input.fault.map_or_else(resolve, Err) {
            Ok(file) => files.push(file),
            Err(cause) => {
                output::failure(&input.path, &cause);
                *failed = true;
            }
        }
    }
    Ok(files)
}
