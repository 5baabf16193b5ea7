//! However a library came by its tracks, it answers as a fresh index of them does.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use earmark::{Clip, IndexOptions, Interrupt, Library, MatchOptions};
use proptest::prelude::*;

use crate::harness::Scratch;
use crate::harness::library::seeded;
use crate::harness::music::{RATE, cut, piece, wav};

const PIECES: usize = 5;
const PLACES: usize = 6;

#[derive(Clone, Debug)]
enum Step {
    /// Writes pieces to places, and indexes those.
    Index(BTreeMap<usize, usize>),
    /// The same, but into another library, which is then merged.
    Merge(BTreeMap<usize, usize>),
    Remove(usize),
    /// Deletes a file, and indexes the folder with pruning.
    Prune(usize),
    Compact,
    Bands(u8),
    Repair,
}

fn step() -> impl Strategy<Value = Step> {
    let files = || prop::collection::btree_map(0..PLACES, 0..PIECES, 1..5);
    prop_oneof![
        4 => files().prop_map(Step::Index),
        3 => files().prop_map(Step::Merge),
        3 => (0..PLACES).prop_map(Step::Remove),
        2 => (0..PLACES).prop_map(Step::Prune),
        1 => Just(Step::Compact),
        1 => (1..4_u8).prop_map(Step::Bands),
        1 => Just(Step::Repair),
    ]
}

/// A library, and a folder that always holds just the files that the library should know.
struct World<'a> {
    scratch: Scratch,
    library: Library,
    pieces: &'a [Vec<u8>],
    writes: u64,
}

fn index(library: &Library, paths: &[PathBuf], prune: bool) {
    let mut options = IndexOptions::default();
    options.prune = prune;
    let summary = library.index(paths, &options, |_| {}).unwrap();
    assert_eq!(summary.failed + summary.spared, 0);
}

impl<'a> World<'a> {
    fn new(pieces: &'a [Vec<u8>]) -> Self {
        let (scratch, library) = (Scratch::new(), Library::temporary().unwrap());
        let mut world = Self { scratch, library, pieces, writes: 0 };
        // One file stays throughout, since pruning refuses to forget the last.
        world.take(&Step::Index([(PLACES, 0)].into()));
        world
    }

    fn place(&self, number: usize) -> PathBuf {
        self.scratch.path(format!("{number}.wav"))
    }

    fn write(&mut self, files: &BTreeMap<usize, usize>) -> Vec<PathBuf> {
        self.writes += 1;
        let write = |(place, piece): (&usize, &usize)| {
            let path = self.scratch.write(self.place(*place), &self.pieces[*piece]);
            let file = fs::File::options().append(true).open(&path).unwrap();
            file.set_modified(UNIX_EPOCH + Duration::from_secs(self.writes)).unwrap();
            path
        };
        files.iter().map(write).collect()
    }

    fn take(&mut self, step: &Step) {
        let go_on = Interrupt::default();
        match step {
            Step::Index(files) => {
                let paths = self.write(files);
                index(&self.library, &paths, false);
            }
            Step::Merge(files) => {
                let other = Library::temporary().unwrap();
                index(&other, &self.write(files), false);
                self.library.merge(&other, &go_on, |_| {}).unwrap();
            }
            Step::Remove(place) => {
                let existed = fs::remove_file(self.place(*place)).is_ok();
                let removal = self.library.remove(&[self.place(*place)]).unwrap();
                assert_eq!(removal.tracks.len(), usize::from(existed));
            }
            Step::Prune(place) => {
                let _ = fs::remove_file(self.place(*place));
                index(&self.library, &[self.scratch.path("")], true);
            }
            Step::Compact => self.library.compact(&go_on).unwrap(),
            Step::Bands(bands) => self.library.set_bands(*bands, &go_on).unwrap(),
            Step::Repair => assert!(self.library.repair(&go_on).unwrap().is_empty()),
        }
    }
}

/// The tracks, and each clip's matches, in words that leave out the ids.
fn answers(library: &Library, clips: &[Clip]) -> Vec<String> {
    let mut options = MatchOptions::default();
    (options.top, options.max_warp) = (PLACES + 1, 0.0);
    let tracks = library.tracks("").unwrap();
    let mut lines: Vec<String> =
        tracks.iter().map(|track| format!("{:?} {}", track.path, track.duration)).collect();
    for (number, clip) in clips.iter().enumerate() {
        lines.extend(library.identify(clip, &options).unwrap().matches.iter().map(|found| {
            let earmark::Match { track, offset, jaccard, confidence, .. } = found;
            format!("clip {number}: {:?} {offset} {jaccard} {confidence}", track.path)
        }));
    }
    lines
}

#[test]
fn any_history_answers_as_a_fresh_index_does() {
    // The lengths differ so much that some steps merge segments, and others leave them.
    let music: Vec<Vec<f32>> =
        (20..).zip([30.0, 12.0, 6.0, 4.0, 3.5]).map(|(seed, length)| piece(seed, length)).collect();
    let pieces: Vec<Vec<u8>> = music.iter().map(|samples| wav(samples)).collect();
    let clip = |samples: &Vec<f32>| Clip::from_samples(cut(samples, 0.4, 3.0), RATE).unwrap();
    let clips: Vec<Clip> = music.iter().map(clip).collect();

    proptest!(seeded(24), |(steps in prop::collection::vec(step(), 1..12))| {
        let mut world = World::new(&pieces);
        steps.iter().for_each(|step| world.take(step));
        let (library, fresh) = (&world.library, Library::temporary().unwrap());
        fresh.set_bands(library.stats().unwrap().bands, &Interrupt::default()).unwrap();
        index(&fresh, &[world.scratch.path("")], false);

        prop_assert_eq!(library.verify().unwrap(), []);
        let found = answers(library, &clips);
        prop_assert_eq!(found.len() as u64, 2 * fresh.stats().unwrap().tracks, "{:#?}", found);
        prop_assert_eq!(found, answers(&fresh, &clips));
        library.compact(&Interrupt::default()).unwrap();
        prop_assert_eq!(library.bucket_load().unwrap(), fresh.bucket_load().unwrap());
    });
}
