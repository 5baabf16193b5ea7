//! The user's files: finding the audio among them, and writing beside them without harm.

pub(super) mod metadata;
pub(super) mod names;
pub(super) mod output;
pub(super) mod state;
pub(super) mod system_folders;
pub(super) mod walk;
