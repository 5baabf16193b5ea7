//! How to index.

use std::num::NonZeroUsize;

use crate::interrupt::Interrupt;

/// How to index. Start from [`IndexOptions::default`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IndexOptions {
    /// How many files to decode at once. By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Whether to forget the tracks under the given paths whose files are gone, or are now left out. See
    /// [`IndexEvent::Spared`](crate::IndexEvent::Spared) for the exception.
    pub prune: bool,
    /// What to leave out, as lines of a .gitignore file in each of the given folders. They overrule
    /// those of `.earmarkignore` files.
    ///
    /// ```
    /// let mut options = earmark::IndexOptions::default();
    /// options.exclude = vec!["*.wav".into(), "!night-*".into()];
    /// let summary = earmark::Library::in_memory()?.index(&["samples/music"], &options, |_| {})?;
    /// assert_eq!((summary.added, summary.excluded), (1, 3));
    /// # Ok::<(), earmark::Error>(())
    /// ```
    #[cfg(feature = "ignore")]
    pub exclude: Vec<String>,
    /// Raise this to stop early. What is finished is kept, and the next run goes on from there.
    pub interrupt: Interrupt,
}
