//! One run of indexing, from the plan to the last merge.

use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use earmark_core::parallel;

use super::events::{IndexEvent, IndexSummary, Report};
use super::options::IndexOptions;
use super::plan::{Job, Plan, Planner};
use super::prune::Pruner;
use super::publish::Publisher;
use super::scope::Scope;
use super::worker::Workers;
use crate::error::Result;
use crate::library::catalog::handle::Library;
use crate::store::MergePolicy;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

impl Library {
    /// Adds the new and changed audio files at and under `paths`. An `.emk` file, as
    /// [`Fingerprint::save`](crate::Fingerprint::save) writes it, is taken in place of its audio. A
    /// cue sheet in a file's folder, or one above, gives it its [songs](crate::Track::songs).
    ///
    /// Under the paths, trash folders, snapshots and a file server's thumbnails are left out. So is, with
    /// the feature `ignore`, what `.earmarkignore` files name by the rules of .gitignore.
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
    /// [`Error::InvalidOption`](crate::Error::InvalidOption) for a malformed pattern, and
    /// [those of a write](Library#errors). Then all that was reported as indexed is stored. A file that
    /// cannot be used is reported to `listener`, and the others are still indexed.
    pub fn index(
        &self,
        paths: &[impl AsRef<Path>],
        options: &IndexOptions,
        mut listener: impl FnMut(IndexEvent),
    ) -> Result<IndexSummary> {
        let mut report = Report::new(&mut listener);
        let roots: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        let scope = &Scope::everything();
        let planner = Planner { pool: &self.pool, options, scope, on_folder: &mut |_| {} };
        let plan = planner.plan(&roots, &mut report);
        let outcome = plan.and_then(|plan| self.carry_out(plan, &|_| true, options, &mut report));
        report.finish(outcome)
    }

    pub(super) fn carry_out(
        &self,
        mut plan: Plan,
        may_prune: &dyn Fn(&Path) -> bool,
        options: &IndexOptions,
        report: &mut Report,
    ) -> Result<()> {
        let mut jobs = std::mem::take(&mut plan.jobs);
        let total = jobs.iter().map(|job| job.stamp.bytes).sum();
        let mut publisher = Publisher::new(&self.pool, &plan.roots, &options.interrupt);
        // Copies of a file that is being fingerprinted come round again, and find it done.
        while !jobs.is_empty() {
            jobs = self.run_round(jobs, total, &mut publisher, options, report)?;
            options.interrupt.check()?;
        }
        if options.prune {
            let interrupt = &options.interrupt;
            let pruner = Pruner { pool: &self.pool, plan: &plan, is_due: may_prune, interrupt };
            plan.roots.iter().try_for_each(|root| pruner.under(root, report))?;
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
        let done_before = total.saturating_sub(jobs.iter().map(|job| job.stamp.bytes).sum());
        let workers = Workers::new(&self.pool, &options.interrupt);
        let jobs = jobs.into_iter().take_while(|_| workers.check().is_ok());
        let work = |job| workers.work(job);
        parallel::as_finished(jobs, options.threads, work, |results| {
            let mut collect = || loop {
                match results.recv_timeout(PROGRESS_INTERVAL) {
                    Ok(Some((job, outcome))) => publisher.take(job, outcome, report)?,
                    Ok(None) | Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return publisher.publish(report),
                }
                let done = done_before + workers.bytes_done.load(Ordering::Relaxed);
                (report.listener)(IndexEvent::Progress { done, total });
                publisher.publish_if_due(report)?;
            };
            let collected = collect();
            workers.cancelled.raise();
            collected.map(|()| std::mem::take(&mut publisher.postponed))
        })
    }
}
