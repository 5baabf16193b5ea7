//! Tests of the real binary and the public API, one module a capability.
mod sketch;
