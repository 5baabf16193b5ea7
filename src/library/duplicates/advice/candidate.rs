//! One file of a group, and whether another has all that it has.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::fs;
use std::path::{Path, PathBuf};

use super::reason::Reason;
use super::{cue_sheets, sound};
use crate::audio::Inventory;
use crate::interrupt::Interrupt;
use crate::library::duplicates::presence::{hash_of, may_be_one_file};
use crate::library::duplicates::quality::worth;
use crate::library::duplicates::report::Duplicate;

/// What is read of it is read afresh, once: the library's record may be out of date.
pub struct Candidate<'a> {
    pub file: &'a Duplicate,
    /// The second at which it starts in the first of its full copies.
    pub start: f64,
    hash: OnceCell<Option<blake3::Hash>>,
    inventory: OnceCell<Option<Inventory>>,
    sheets: OnceCell<Option<Vec<String>>>,
}

impl<'a> Candidate<'a> {
    pub fn new(file: &'a Duplicate, start: f64) -> Self {
        let (hash, inventory, sheets) = Default::default();
        Self { file, start, hash, inventory, sheets }
    }

    pub fn path(&self) -> &'a Path {
        &self.file.track.path
    }

    /// Of equal copies the first stays. Beyond that, the order only saves comparisons.
    pub fn rank(&self, preferred: &[PathBuf]) -> impl Ord + use<'a> {
        let folder = self.path().parent().and_then(|it| dunce::canonicalize(it).ok());
        let is_in = |it: &PathBuf| folder.iter().any(|own| own.starts_with(it));
        let preference = preferred.iter().position(is_in).unwrap_or(preferred.len());
        let kilobits = if self.file.lossless { u64::MAX } else { (worth(self.file) / 1e3) as u64 };
        let length = self.file.track.duration.round() as u64;
        let tags = self.inventory().map_or(0, Inventory::count);
        let is_link = self.path().is_symlink();
        (preference, is_link, Reverse((kilobits, length, tags)), self.bytes(), self.path())
    }

    /// Succeeds only if this is shown to have all that `copy` has.
    pub fn replaces(&self, copy: &Self, interrupt: &Interrupt) -> Result<(), Reason> {
        if may_be_one_file(self.path(), copy.path()) {
            return Err(Reason::MayBeOneFile);
        }
        self.has_songs_of(copy)?;
        if self.bytes() == copy.bytes() && self.hash()? == copy.hash()? {
            return Ok(());
        }
        let [ours, theirs] = [self.inventory()?, copy.inventory()?];
        let lacking = theirs.lacking_in(ours);
        if theirs.has_other_streams {
            return Err(Reason::OtherStreams);
        } else if !lacking.is_empty() {
            return Err(Reason::Tags(lacking.into_iter().map(str::to_owned).collect()));
        } else if theirs.is_incomplete {
            return Err(Reason::UnreadTags);
        }
        let [keeper, other] = [(self, ours), (copy, theirs)].map(|(it, inventory)| sound::Side {
            file: it.file,
            stored_bits: inventory.bits_per_sample,
        });
        sound::compare(&keeper, &other, copy.start - self.start, interrupt)
    }

    fn has_songs_of(&self, copy: &Self) -> Result<(), Reason> {
        let (ours, theirs) = (&self.file.track.songs, &copy.file.track.songs);
        let has_songs = theirs.iter().all(|song| ours.iter().any(|own| own.start == song.start));
        let has_sheet = |sheet| self.sheets().is_ok_and(|own| own.contains(sheet));
        let has_all = has_songs && copy.sheets()?.iter().all(has_sheet);
        has_all.then_some(()).ok_or(Reason::CueSheet)
    }

    fn bytes(&self) -> Option<u64> {
        fs::metadata(self.path()).ok().map(|found| found.len())
    }

    fn hash(&self) -> Result<blake3::Hash, Reason> {
        self.hash.get_or_init(|| hash_of(self.path()).ok()).ok_or(Reason::Unreadable)
    }

    fn inventory(&self) -> Result<&Inventory, Reason> {
        let inventory = self.inventory.get_or_init(|| Inventory::of(self.path()).ok());
        inventory.as_ref().ok_or(Reason::Unreadable)
    }

    fn sheets(&self) -> Result<&[String], Reason> {
        let sheets = self.sheets.get_or_init(|| cue_sheets::naming(self.path()).ok());
        sheets.as_deref().ok_or(Reason::Unreadable)
    }
}
