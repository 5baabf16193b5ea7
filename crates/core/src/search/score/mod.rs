//! How well a proposed alignment fits: refining it, and measuring the evidence for it.

pub mod candidates;
pub mod evidence;
pub mod excerpt;
pub mod similarity;
pub mod support;
pub mod tally;
