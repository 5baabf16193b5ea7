//! The peaks of a file barely depend on the processor, or on the release that reads it.

use std::collections::HashSet;

use earmark_core::fingerprint::Extractor;

use super::sound::{decode, fixture};

/// Each line has a fixture's name, and its peaks in a format 1 library, as `frame:bin`.
const STORED: &str = include_str!("fixtures/peaks.txt");

/// If this fails, stored databases no longer match: the change needs a new format version.
#[test]
fn at_least_99_percent_of_the_stored_peaks_are_found_again_through_each_decoder() {
    assert_eq!(STORED.lines().count(), 6);
    for (name, peaks) in STORED.lines().map(|line| line.split_once(' ').unwrap()) {
        let mut extractor = Extractor::new();
        extractor.push(&decode(&fixture(name)).unwrap().samples);
        let constellation = extractor.finish();
        let found: HashSet<String> =
            constellation.peaks().map(|peak| format!("{}:{}", peak.frame.0, peak.bin.0)).collect();
        let agreeing = peaks.split(' ').filter(|peak| found.contains(*peak)).count();
        let all = found.len().max(peaks.split(' ').count());
        assert!(100 * agreeing >= 99 * all, "{name}: {agreeing} of {all}");
    }
}
