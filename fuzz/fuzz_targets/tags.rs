//! Tags of every kind: any bytes give text that is short and not empty, or none.

#![no_main]

use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    for tags in earmark_audio::fuzzing::tags(bytes) {
        assert!(tags.chapters.is_sorted_by(|a, b| a.start < b.start));
        for text in [tags.title, tags.artist, tags.album].into_iter().flatten() {
            assert!((1..=1024).contains(&text.chars().count()) && !text.starts_with(' '));
        }
    }
});
