//! Shows the course of a long job on standard error, if that is a terminal.

use std::path::PathBuf;

use anyhow::Result;
use earmark::{IndexEvent, IndexOptions, IndexSummary, Library};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::output;

/// Goes away when dropped. Work of no known length gets a hidden one.
pub fn bar(activity: &str, length: Option<u64>) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent:>3}%, {eta} left")?;
    let bar = length.map_or_else(ProgressBar::hidden, ProgressBar::new).with_style(style);
    Ok(bar.with_prefix(activity.to_owned()).with_finish(ProgressFinish::AndClear))
}

/// Runs a job that tells the share of its work that is done.
pub fn by_share<T>(
    activity: &str,
    job: impl FnOnce(&dyn Fn(f64)) -> earmark::Result<T>,
) -> Result<T> {
    const STEPS: u64 = 1_000;
    let bar = bar(activity, Some(STEPS))?;
    Ok(job(&|done| bar.set_position(bar.position().max((done * STEPS as f64) as u64)))?)
}

/// Runs a job that adds tracks, and reports each bad file.
pub fn show<T>(
    activity: &str,
    job: impl FnOnce(&mut dyn FnMut(IndexEvent)) -> earmark::Result<T>,
) -> Result<T> {
    let bar = bar(activity, Some(0))?;
    Ok(job(&mut |event| report(&bar, &event))?)
}

pub fn index(library: &Library, paths: &[PathBuf], options: &IndexOptions) -> Result<IndexSummary> {
    show("Indexing", |listener| library.index(paths, options, listener))
}

/// Moves the bar, or prints a warning or a failure above it.
pub fn report(bar: &ProgressBar, event: &IndexEvent) {
    match event {
        IndexEvent::Progress { done, total, .. } => {
            bar.set_length(*total);
            bar.set_position(*done);
        }
        IndexEvent::Warning { path, message, .. } => bar.suspend(|| output::warning(path, message)),
        IndexEvent::Failed { path, cause, .. } => bar.suspend(|| output::failure(path, &cause)),
        IndexEvent::Spared { folder, tracks, .. } => {
            let cause = format!(
                "not pruned: all its tracks ({tracks}) are missing, as if its drive were not \
                 mounted; if they are gone for good, use `earmark remove`"
            );
            bar.suspend(|| output::failure(folder, &cause));
        }
        _ => {}
    }
}
