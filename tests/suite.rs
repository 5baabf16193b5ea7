//! Tests of the real binary and the public API, one module a capability.

#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod harness;

mod database;
mod indexing;
mod matching;
mod recognition;
mod sketch;
