//! PostgreSQL's URLs, service files and password files. Nothing is connected to.

#![no_main]

use libfuzzer_sys::fuzz_target;

fuzz_target!(|text: &str| earmark::fuzzing::parse_connection_settings(text));
