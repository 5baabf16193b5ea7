//! Copies another library's tracks into this one, without their audio.

use std::collections::HashSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::fingerprint::Constellation;
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::library::ingest::index::{Change, IndexEvent, IndexSummary, Report};
use crate::store::{
    Annotation, FileRow, MergePolicy, Reader, RecordingInfo, RecordingKey, Sheet, Writer,
};

/// One transaction takes about 14 hours of audio...
const MOST_PEAKS: usize = 2_000_000;
/// ...or this many files.
const MOST_FILES: usize = 1_024;

/// Counts of the other library's tracks at the end of [`Library::merge`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MergeSummary {
    /// Their paths were new.
    pub added: usize,
    /// They replaced an older file at the same path, or an earlier release's misreading of the same.
    pub updated: usize,
    /// This library already had the same file at their path, or a newer one.
    pub unchanged: usize,
    /// What the other library stores for them is damaged.
    pub failed: usize,
    /// Whether the run ended early because it was asked to.
    pub interrupted: bool,
}

impl Library {
    /// Adds the tracks of `other`, which is only read. Where both have a path or a name, the track
    /// that was modified later wins. The buckets are made anew, with this library's bands.
    ///
    /// A track that is damaged in `other` is reported to `listener`, and the rest are still taken.
    /// After an interrupt or an error, the same call goes on from where this one stopped.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// let both = earmark::Library::in_memory()?;
    /// let summary = both.merge(&library, &earmark::Interrupt::default(), |_| {})?;
    /// assert_eq!(summary.added, 4);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a read](Library#errors) of `other`, and of a write to this library.
    pub fn merge(
        &self,
        other: &Library,
        interrupt: &Interrupt,
        mut listener: impl FnMut(IndexEvent),
    ) -> Result<MergeSummary> {
        let mut report = Report::new(&mut listener);
        let outcome = self.merge_batches(other, interrupt, &mut report);
        let IndexSummary { added, updated, unchanged, failed, interrupted, .. } =
            report.finish(outcome)?;
        Ok(MergeSummary { added, updated, unchanged, failed, interrupted })
    }

    fn merge_batches(
        &self,
        other: &Library,
        interrupt: &Interrupt,
        report: &mut Report,
    ) -> Result<()> {
        let mut keys = other.pool.read(|source| source.recording_keys())?.into_iter();
        let total = keys.len() as u64;
        while keys.len() > 0 {
            interrupt.check()?;
            let outcomes = self.pool.write_or_stop(interrupt, |target| {
                let mut gather = |source: &Reader| Batch::gather(source, target, &mut keys);
                // In memory, a second connection would wait for this one's write to end.
                let is_same = std::ptr::eq(self, other);
                if is_same { gather(target) } else { other.pool.read(gather) }?.store(target)
            })?;
            for (path, outcome) in &outcomes {
                match outcome {
                    Ok(change) => report.indexed(path, *change),
                    Err(cause) => report.failed_for(path, cause),
                }
            }
            (report.listener)(IndexEvent::Progress { done: total - keys.len() as u64, total });
            self.pool.with(|store| store.merge_segments(MergePolicy::Bulk, interrupt))?;
        }
        self.finish_change(MergePolicy::Final, interrupt)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("not merged, since it is damaged in the other database: {0}")]
struct DamagedAtSource(String);

type Outcome = (PathBuf, Result<Change, DamagedAtSource>);

/// What one transaction adds.
#[derive(Default)]
struct Batch {
    recordings: Vec<(RecordingInfo, Constellation)>,
    peaks: usize,
    files: Vec<FileRow>,
    sheets: Vec<(PathBuf, Sheet)>,
    outcomes: Vec<Outcome>,
}

impl Batch {
    fn gather(
        source: &Reader,
        target: &Reader,
        keys: &mut impl Iterator<Item = RecordingKey>,
    ) -> Result<Self> {
        let mut batch = Self::default();
        while batch.peaks < MOST_PEAKS
            && batch.outcomes.len() < MOST_FILES
            && let Some(key) = keys.next()
        {
            if let Err(cause) = batch.take(source, target, key)? {
                let failed = |path| (path, Err(DamagedAtSource(cause.clone())));
                batch.outcomes.extend(source.paths_holding(key)?.into_iter().map(failed));
            }
        }
        Ok(batch)
    }

    /// The inner error is damage in `source`, and leaves the batch as it was.
    fn take(
        &mut self,
        source: &Reader,
        target: &Reader,
        key: RecordingKey,
    ) -> Result<Result<(), String>> {
        let files = match Error::catch_damage(source.files_holding(key))? {
            Ok(files) => files,
            Err(cause) => return Ok(Err(cause)),
        };
        let (mut wanted, mut sheets, mut outcomes) = (Vec::new(), Vec::new(), Vec::new());
        for theirs in &files {
            let ours = target.file_named(&theirs.path)?;
            let (mut change, is_wanted) = compare(ours.as_ref(), theirs);
            if brings_sheet(ours.as_ref(), theirs, is_wanted) {
                sheets.push((theirs.path.clone(), theirs.sheet.clone()));
                if ours.is_some_and(|ours| ours.sheet.songs != theirs.sheet.songs) {
                    change = Change::Updated;
                }
            }
            outcomes.push((theirs.path.clone(), Ok(change)));
            wanted.extend(is_wanted.then(|| theirs.clone()));
        }
        if let Some(info) = files.first().map(|file| &file.recording.info)
            && target
                .recording_with(info.hash)?
                .map_or(!wanted.is_empty(), |ours| ours.info.origin < info.origin)
        {
            let constellation = match Error::catch_damage(source.checked_constellation(key))? {
                Ok((_, constellation)) => constellation,
                Err(cause) => return Ok(Err(cause)),
            };
            self.peaks += constellation.len();
            self.recordings.push((info.clone(), constellation));
        }
        self.files.extend(wanted);
        self.sheets.extend(sheets);
        self.outcomes.extend(outcomes);
        Ok(Ok(()))
    }

    fn store(mut self, target: &Writer) -> Result<Vec<Outcome>> {
        let mut corrected = HashSet::new();
        for hash in target.add_recordings(&self.recordings)? {
            let files = target.files_playing(target.start_of(hash)?)?;
            corrected.extend(files.into_iter().map(|file| file.path.into_os_string()));
        }
        for file in &self.files {
            let recording = target.start_of(file.recording.info.hash)?;
            target.put_file(&file.path, file.stamp, file.mount, recording)?;
            if brings_annotation(file) {
                target.annotate(&file.path, &file.annotation)?;
            }
        }
        self.sheets.iter().try_for_each(|(path, sheet)| target.put_sheet(path, sheet))?;
        for (path, outcome) in &mut self.outcomes {
            if matches!(outcome, Ok(Change::Unchanged)) && corrected.contains(path.as_os_str()) {
                *outcome = Ok(Change::Updated);
            }
        }
        Ok(self.outcomes)
    }
}

/// A file that has none does not wipe out what was typed in here.
fn brings_annotation(theirs: &FileRow) -> bool {
    theirs.name().is_some() || theirs.annotation != Annotation::default()
}

/// A cue sheet goes with its audio. Where that is the same, the sheet that changed later wins.
fn brings_sheet(ours: Option<&FileRow>, theirs: &FileRow, is_wanted: bool) -> bool {
    match ours {
        None => theirs.sheet != Sheet::default(),
        Some(ours) if ours.recording.info.hash != theirs.recording.info.hash => is_wanted,
        Some(ours) => theirs.sheet.changed_nanoseconds > ours.sheet.changed_nanoseconds,
    }
}

/// What becomes of a path, and whether their row for it is to be stored.
fn compare(ours: Option<&FileRow>, theirs: &FileRow) -> (Change, bool) {
    let Some(ours) = ours else { return (Change::Added, true) };
    let is_newer = theirs.stamp.modified_nanoseconds > ours.stamp.modified_nanoseconds;
    let differs = theirs.recording.info.hash != ours.recording.info.hash
        || brings_annotation(theirs) && theirs.annotation != ours.annotation;
    (if is_newer && differs { Change::Updated } else { Change::Unchanged }, is_newer)
}
