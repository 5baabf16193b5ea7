//! The user's files: finding the audio, telling what has become of it, and writing without harm.

pub(super) mod metadata;
pub(super) mod names;
pub(super) mod output;
pub(super) mod state;
pub(super) mod system_folders;
pub(super) mod walk;
