//! The store on SQLite.

mod engine;
mod file;
mod identity;
mod journal;
mod lockless;
mod open;
mod sidecars;
mod values;

pub use open::{Memory, open};
