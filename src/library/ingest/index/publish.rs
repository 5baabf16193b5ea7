//! Gathers finished files, and makes each batch visible with one transaction.

use std::collections::HashSet;
use std::mem;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::events::{Change, Report};
use super::moves::MoveDetector;
use super::plan::Job;
use super::worker::Content;
use crate::error::{Error, Result};
use crate::fingerprint::Constellation;
use crate::interrupt::Interrupt;
use crate::library::identify::clip_search::LEAST_SECONDS;
use crate::store::{
    ContentHash, MergePolicy, Origin, Pool, RecordingInfo, Sheet, SongRow, Writer, time_after,
};

/// The most finished work that a crash can cost.
const INTERVAL: Duration = Duration::from_secs(2);
/// Bounds a batch's memory on machines that get through very much in that time.
const MOST_FILES: usize = 1_024;

pub struct Publisher<'a> {
    pool: &'a Pool,
    interrupt: &'a Interrupt,
    moves: MoveDetector<'a>,
    recordings: Vec<(RecordingInfo, Constellation)>,
    files: Vec<(Job, ContentHash)>,
    /// The contents that an earlier release turned out to have misread.
    corrected: HashSet<ContentHash>,
    last_published: Instant,
    pub postponed: Vec<Job>,
}

impl<'a> Publisher<'a> {
    pub fn new(pool: &'a Pool, roots: &'a [PathBuf], interrupt: &'a Interrupt) -> Self {
        Self {
            pool,
            interrupt,
            moves: MoveDetector::new(roots),
            recordings: Vec::new(),
            files: Vec::new(),
            corrected: HashSet::new(),
            last_published: Instant::now(),
            postponed: Vec::new(),
        }
    }

    pub fn take(&mut self, job: Job, outcome: Result<Content>, report: &mut Report) -> Result<()> {
        match outcome {
            Ok(Content::New { recording, warnings }) => {
                report.summary.decoded += usize::from(recording.0.origin != Origin::Fingerprint);
                warnings.iter().for_each(|message| report.warn(&job.path, message));
                self.files.push((job, recording.0.hash));
                self.recordings.push(*recording);
            }
            Ok(Content::Known(hash)) => self.files.push((job, hash)),
            Ok(Content::Claimed) => self.postponed.push(Job { has_waited: true, ..job }),
            Err(
                error @ (Error::Audio(_)
                | Error::Fingerprint(_)
                | Error::File { .. }
                | Error::OverLimit(_)),
            ) => report.failed(&job.path, &error),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    pub fn publish_if_due(&mut self, report: &mut Report) -> Result<()> {
        let is_due = self.last_published.elapsed() >= INTERVAL || self.files.len() >= MOST_FILES;
        if is_due && !self.files.is_empty() {
            self.publish(report)?;
            match self.pool.with(|store| store.merge_segments(MergePolicy::Ongoing, self.interrupt))
            {
                // Files that finished meanwhile are still to be saved.
                Err(Error::Interrupted) => {}
                merged => merged?,
            }
        }
        Ok(())
    }

    pub fn publish(&mut self, report: &mut Report) -> Result<()> {
        if self.files.is_empty() {
            return Ok(());
        }
        let (recordings, files) = (mem::take(&mut self.recordings), mem::take(&mut self.files));
        let changes = self.pool.write_or_stop(self.interrupt, |writer| {
            self.corrected.extend(writer.add_recordings(&recordings)?);
            let linked = files.iter().map(|(job, hash)| link(writer, &mut self.moves, job, *hash));
            linked.collect::<Result<Vec<_>>>()
        })?;
        for ((job, hash), linked) in files.into_iter().zip(changes) {
            let Some(Linked { mut change, warnings }) = linked else {
                self.postponed.push(job);
                continue;
            };
            if change == Change::Unchanged && self.corrected.contains(&hash) {
                change = Change::Updated;
            }
            warnings.iter().for_each(|message| report.warn(&job.path, message));
            report.indexed(&job.path, change);
        }
        self.last_published = Instant::now();
        Ok(())
    }
}

struct Linked {
    change: Change,
    warnings: Vec<String>,
}

/// Points a path at its content. Returns `None` if another process has just removed that.
fn link(
    writer: &Writer,
    moves: &mut MoveDetector,
    job: &Job,
    hash: ContentHash,
) -> Result<Option<Linked>> {
    let Some(recording) = writer.recording_with(hash)? else { return Ok(None) };
    let (mut change, doubt) = match job.former {
        Some(former) if former == hash => (Change::Unchanged, None),
        Some(_) => (Change::Updated, None),
        None => {
            let same_content = writer.files_playing(recording.start)?;
            match moves.source(writer, job, &same_content)? {
                // Another process may have added the path since the plan was made.
                Some(source) if writer.file_named(&job.path)?.is_none() => {
                    writer.move_file(source.id, &job.path)?;
                    (Change::Moved, None)
                }
                _ => (Change::Added, moves.doubt(job, &same_content)),
            }
        }
    };
    writer.put_file(&job.path, job.stamp, job.mount, recording.start)?;
    let (songs, warning) = job.sheet.songs(recording.info.seconds);
    if let Some(songs) = songs
        && change_songs(writer, &job.path, songs)?
        && change == Change::Unchanged
    {
        change = Change::Updated;
    }
    let too_short = (recording.info.seconds < LEAST_SECONDS)
        .then(|| "it is too short to be matched; that takes half a second".to_owned());
    Ok(Some(Linked {
        change,
        warnings: [doubt, warning, too_short].into_iter().flatten().collect(),
    }))
}

/// Returns whether they differ from those that were stored.
fn change_songs(writer: &Writer, path: &Path, songs: Vec<SongRow>) -> Result<bool> {
    let old = writer.file_named(path)?.map(|file| file.sheet).unwrap_or_default();
    if old.songs == songs {
        return Ok(false);
    }
    let changed_nanoseconds = time_after(old.changed_nanoseconds);
    writer.put_sheet(path, &Sheet { songs, changed_nanoseconds }).map(|()| true)
}
