//! Indexing: find what has changed, fingerprint it on every core, and publish it every few seconds.

mod plan;
mod prune;
mod publish;
mod worker;

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use serde::Serialize;

use super::Library;
use super::walk::stored_form;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::store::Effort;
use plan::Job;
use publish::Publisher;
use worker::Crew;

/// Finished files that may wait while the database is busy merging.
const QUEUE_LENGTH: usize = 64;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// How to index. Start from [`IndexOptions::default`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IndexOptions {
    /// How many files to decode at once. By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Whether to forget the tracks under the given paths whose files are gone. See
    /// [`IndexEvent::Spared`] for the exception.
    pub prune: bool,
    /// Raise this to stop early. What is finished is kept, and the next run goes on from there.
    pub interrupt: Interrupt,
}

/// What indexing did about a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Change {
    /// The path is new.
    Added,
    /// The path was known, with other content.
    Updated,
    /// The content was known, at a path that is gone.
    Moved,
    /// The path and the content were known.
    Unchanged,
}

/// News from [`Library::index`] and [`Library::merge`].
#[derive(Debug)]
#[non_exhaustive]
pub enum IndexEvent<'a> {
    /// How far the work has come.
    #[non_exhaustive]
    Progress {
        /// Work done so far: bytes read, or recordings merged.
        done: u64,
        /// Work in all.
        total: u64,
    },
    /// A file is in the database.
    #[non_exhaustive]
    Indexed {
        /// The file.
        path: &'a Path,
        /// What was new about it.
        change: Change,
    },
    /// A file is gone, and its track is forgotten.
    #[non_exhaustive]
    Pruned {
        /// Where the file was.
        path: &'a Path,
    },
    /// Every track under a given path, or on a drive below it, is missing. That is how an unmounted
    /// drive looks, so they are not pruned.
    #[non_exhaustive]
    Spared {
        /// The given path, or where the drive was mounted.
        folder: &'a Path,
        /// How many tracks are missing.
        tracks: usize,
    },
    /// A file is damaged, and its good audio is used.
    #[non_exhaustive]
    Warning {
        /// The file.
        path: &'a Path,
        /// The damage.
        message: &'a str,
    },
    /// A file or folder cannot be used. Whatever was indexed for it before is kept.
    #[non_exhaustive]
    Failed {
        /// The file or folder.
        path: &'a Path,
        /// Why.
        cause: &'a (dyn std::error::Error + 'static),
    },
}

/// Counts of files at the end of [`Library::index`].
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct IndexSummary {
    /// See [`Change::Added`].
    pub added: usize,
    /// See [`Change::Updated`].
    pub updated: usize,
    /// See [`Change::Moved`].
    pub moved: usize,
    /// See [`Change::Unchanged`].
    pub unchanged: usize,
    /// See [`IndexEvent::Pruned`].
    pub pruned: usize,
    /// Tracks, not folders. See [`IndexEvent::Spared`].
    pub spared: usize,
    /// Files and folders that could not be used.
    pub failed: usize,
    /// Files that had to be fingerprinted, because their content was new.
    pub decoded: usize,
    /// Whether [`IndexOptions::interrupt`] ended the run early.
    pub interrupted: bool,
}

/// Passes events on, and counts them.
struct Report<'a> {
    listener: &'a mut dyn FnMut(IndexEvent),
    summary: IndexSummary,
}

impl Report<'_> {
    fn indexed(&mut self, path: &Path, change: Change) {
        *match change {
            Change::Added => &mut self.summary.added,
            Change::Updated => &mut self.summary.updated,
            Change::Moved => &mut self.summary.moved,
            Change::Unchanged => &mut self.summary.unchanged,
        } += 1;
        (self.listener)(IndexEvent::Indexed { path, change });
    }

    fn failed(&mut self, path: &Path, error: &Error) {
        self.summary.failed += 1;
        (self.listener)(match error {
            Error::File { path, cause } => IndexEvent::Failed { path, cause },
            cause => IndexEvent::Failed { path, cause },
        });
    }
}

impl Library {
    /// Adds the new and changed audio files at and under `paths`.
    ///
    /// A file that cannot be used is reported to `listener`, and the others are still indexed. An error
    /// is returned only when the database fails, and then all that was reported as indexed is in it.
    pub fn index(
        &self,
        paths: &[impl AsRef<Path>],
        options: &IndexOptions,
        mut listener: impl FnMut(IndexEvent),
    ) -> Result<IndexSummary> {
        let mut report = Report { listener: &mut listener, summary: IndexSummary::default() };
        let roots: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        match self.bring_up_to_date(&roots, options, &mut report) {
            Err(Error::Interrupted) => report.summary.interrupted = true,
            outcome => outcome?,
        }
        Ok(report.summary)
    }

    fn bring_up_to_date(
        &self,
        roots: &[&Path],
        options: &IndexOptions,
        report: &mut Report,
    ) -> Result<()> {
        let mut jobs = plan::jobs(&self.pool, roots, &options.interrupt, report)?;
        let total = jobs.iter().map(|job| job.stamp.bytes).sum();
        // Copies of a file that is being fingerprinted come round again, and find it done.
        while !jobs.is_empty() {
            jobs = self.run_round(jobs, total, options, report)?;
            options.interrupt.check()?;
        }
        if options.prune {
            // A root that has no stored form has been reported already.
            for root in roots.iter().filter_map(|root| stored_form(root).ok()) {
                prune::under(&root, &self.pool, &options.interrupt, report)?;
            }
        }
        // Only now, since a later file might have turned out to hold what an earlier one gave up.
        self.tidy(Effort::Settle, &options.interrupt)
    }

    /// Returns the jobs that must be tried again.
    fn run_round(
        &self,
        jobs: Vec<Job>,
        total: u64,
        options: &IndexOptions,
        report: &mut Report,
    ) -> Result<Vec<Job>> {
        let cores = || thread::available_parallelism().ok();
        let threads = options.threads.or_else(cores).map_or(1, NonZeroUsize::get).min(jobs.len());
        let done_before = total.saturating_sub(jobs.iter().map(|job| job.stamp.bytes).sum());
        let crew = Crew::new(&self.pool, jobs, &options.interrupt);
        let (sender, results) = crossbeam_channel::bounded(QUEUE_LENGTH);
        thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, threads) {
                scope.spawn(|| crew.work(sender));
            }
            let results = results;
            let mut publisher = Publisher::new(&self.pool, &options.interrupt);
            let mut collect = || loop {
                match results.recv_timeout(PROGRESS_INTERVAL) {
                    Ok((job, outcome)) => publisher.take(job, outcome, report)?,
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return publisher.publish(report),
                }
                let done = done_before + crew.bytes_done.load(Ordering::Relaxed);
                (report.listener)(IndexEvent::Progress { done, total });
                publisher.publish_if_due(report)?;
            };
            let collected = collect();
            crew.dismissed.raise();
            collected.map(|()| publisher.postponed)
        })
    }
}
