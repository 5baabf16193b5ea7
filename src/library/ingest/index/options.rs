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
    /// Whether to read files again though their size and time are the same, as after a tag editor that
    /// keeps both. Only a file whose bytes have changed is decoded, and each track keeps its id. When
    /// watching, this holds for the first look.
    pub reread: bool,
    /// What to leave out: paths that exist, or else lines of a .gitignore file in each of the given
    /// folders. They overrule `.earmarkignore` files. One that fits nothing gets a
    /// [warning](crate::IndexEvent::Warning).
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
