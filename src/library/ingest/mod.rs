//! How tracks get into a library: from folders, from fingerprint files, and from other programs.

pub(super) mod add;
pub(super) mod fingerprints;
pub(super) mod index;
