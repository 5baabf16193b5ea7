//! Tests of the real binary and the public API, one module a capability.

#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod harness;

mod adding;
mod aligning;
mod comparing;
mod damage;
mod database;
mod duplicates;
#[cfg(unix)]
mod durability;
mod effort;
mod evaluation;
mod excluding;
mod explaining;
mod fingerprints;
mod formats;
mod histories;
mod indexing;
mod inspection;
#[cfg(unix)]
mod listening;
#[cfg(target_os = "linux")]
mod locks;
mod manual;
mod matching;
mod merging;
mod migration;
mod moving;
mod page;
mod parts;
mod postgres;
mod pruning;
mod recognition;
mod released;
mod relocating;
mod removable;
#[cfg(unix)]
mod replacing;
mod scanning;
mod serving;
#[cfg(target_os = "linux")]
mod signals;
mod similar;
mod sketch;
mod songs;
#[cfg(unix)]
mod stress;
mod tuning;
mod upkeep;
mod versions;
mod watching;
