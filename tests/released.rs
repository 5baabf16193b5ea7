//! A database from any release opens whole, and gives the answers that it always gave.
//!
//! The files in tests/fixtures are never made again or edited. A new format adds its own.

use std::fs;

use serde_json::Value;

use crate::harness::{Scratch, expect_near, sample};

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Whether `actual` has all that `expected` has. Numbers may be 0.05 off, and fields may be added.
#[track_caller]
fn expect_within(actual: &Value, expected: &Value) {
    match (actual, expected) {
        (_, Value::Object(fields)) => {
            fields.iter().for_each(|(name, it)| expect_within(&actual[name], it))
        }
        (Value::Array(items), Value::Array(wanted)) if items.len() == wanted.len() => {
            items.iter().zip(wanted).for_each(|(item, it)| expect_within(item, it));
        }
        (Value::Number(a), Value::Number(b)) => {
            expect_near(a.as_f64().unwrap(), b.as_f64().unwrap(), 0.05)
        }
        _ => assert_eq!(actual, expected),
    }
}

pub fn expect_answers_of_format(version: u8, scratch: &Scratch) {
    for clip in ["fast", "noisy", "room", "unknown"] {
        scratch.copy_sample(&format!("clips/{clip}.wav"), format!("clips/{clip}.wav"));
    }
    let answers: Value =
        serde_json::from_slice(&fixture(&format!("format-{version}.json"))).unwrap();
    for (command, expected) in answers.as_object().unwrap() {
        let lines = scratch.run(command.split(' ').chain(["--json"])).expect_code(0).json();
        expect_within(&lines.into(), expected);
    }
    // It can still be written to.
    scratch.run(["index", &sample("clips/unknown.wav")]).expect_code(0);
    scratch.run(["compact"]).expect_code(0);
    scratch.run(["match", "clips/unknown.wav"]).expect_code(0);
    scratch.expect_sound();
}

#[test]
fn each_format_on_sqlite() {
    for version in [1, 2] {
        let scratch = Scratch::sqlite();
        scratch.write("library.db", fixture(&format!("format-{version}.db")));
        expect_answers_of_format(version, &scratch);
    }
}
