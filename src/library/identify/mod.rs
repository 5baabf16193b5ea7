//! Naming a clip, and saying why it did or did not match.

pub(super) mod advice;
pub(super) mod clip;
pub(super) mod clip_search;
pub(super) mod explain;
pub(super) mod identification;
pub(super) mod listener;
pub(super) mod options;
pub(super) mod recurrence;
