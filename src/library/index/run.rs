//! One run of indexing, from the plan to the last merge.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use super::events::{IndexEvent, IndexSummary, Report};
use super::plan::{self, Job};
use super::prune;
use super::publish::Publisher;
use super::worker::WorkQueue;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::library::handle::Library;
use crate::library::walk::stored_form;
use crate::store::MergePolicy;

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

impl Library {
    /// Adds the new and changed audio files at and under `paths`. An `.emk` file, as
    /// [`Fingerprint::save`](crate::Fingerprint::save) writes it, is taken in place of its audio.
    ///
    /// ```
    /// use earmark::{IndexEvent, IndexOptions, Library};
    ///
    /// let library = Library::in_memory()?;
    /// let summary = library.index(&["samples/music"], &IndexOptions::default(), |event| {
    ///     if let IndexEvent::Failed { path, cause, .. } = event {
    ///         eprintln!("{}: {cause}", path.display());
    ///     }
    /// })?;
    /// assert_eq!(summary.added, 4);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Only [those of a write](Library#errors), and then all that was reported as indexed is stored. A
    /// file that cannot be used is reported to `listener`, and the others are still indexed.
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
        let mut publisher = Publisher::new(&self.pool, &options.interrupt);
        // Copies of a file that is being fingerprinted come round again, and find it done.
        while !jobs.is_empty() {
            jobs = self.run_round(jobs, total, &mut publisher, options, report)?;
            options.interrupt.check()?;
        }
        if options.prune {
            // A root that has no stored form has been reported already.
            for root in roots.iter().filter_map(|root| stored_form(root).ok()) {
                prune::under(&root, &self.pool, &options.interrupt, report)?;
            }
        }
        // Only now, since a later file might have turned out to hold what an earlier one gave up.
        self.finish_change(MergePolicy::Final, &options.interrupt)
    }

    /// Returns the jobs that must be tried again.
    fn run_round(
        &self,
        jobs: Vec<Job>,
        total: u64,
        publisher: &mut Publisher,
        options: &IndexOptions,
        report: &mut Report,
    ) -> Result<Vec<Job>> {
        let cores = || thread::available_parallelism().ok();
        let threads = options.threads.or_else(cores).map_or(1, NonZeroUsize::get).min(jobs.len());
        let done_before = total.saturating_sub(jobs.iter().map(|job| job.stamp.bytes).sum());
        let queue = WorkQueue::new(&self.pool, jobs, &options.interrupt);
        let (sender, results) = crossbeam_channel::bounded(QUEUE_LENGTH);
        thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, threads) {
                scope.spawn(|| queue.work(sender));
            }
            let results = results;
            let mut collect = || loop {
                match results.recv_timeout(PROGRESS_INTERVAL) {
                    Ok((job, outcome)) => publisher.take(job, outcome, report)?,
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return publisher.publish(report),
                }
                let done = done_before + queue.bytes_done.load(Ordering::Relaxed);
                (report.listener)(IndexEvent::Progress { done, total });
                publisher.publish_if_due(report)?;
            };
            let collected = collect();
            queue.cancelled.raise();
            collected.map(|()| std::mem::take(&mut publisher.postponed))
        })
    }
}
