//! What `earmark eval`, the tests and the benchmarks share: music of any length from a seed, the
//! things that happen to it on its way into a clip, a clock and a small HTTP client.

#![allow(missing_docs, reason = "internal to earmark")]

pub mod degrade;
pub mod http;
pub mod synth;
pub mod time_code;
pub mod timing;
pub mod wav;
