//! The store on SQLite.

mod engine;
mod file;
mod identity;
mod journal;
mod lockless;
mod memory;
mod open;
mod sidecars;
mod values;

pub use memory::Memory;
pub use open::open;
