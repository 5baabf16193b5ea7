//! Results go to standard output and messages to standard error, and neither carries control characters.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;

/// Whoever was reading the results has had enough. That is no failure.
#[derive(Debug, thiserror::Error)]
#[error("the output pipe was closed")]
pub struct PipeClosed;

/// Prints one line of results.
pub fn line(text: &str) -> Result<()> {
    write(&escape_controls(text, |control| control.escape_default().to_string()))
}

/// Prints one line of JSON.
pub fn json(value: &impl Serialize) -> Result<()> {
    // JSON needs only the C0 controls escaped, but a terminal obeys others too.
    write(&escape_controls(&serde_json::to_string(value)?, |control| {
        format!("\\u{:04x}", u32::from(control))
    }))
}

fn write(text: &str) -> Result<()> {
    match writeln!(io::stdout().lock(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(PipeClosed.into()),
        written => written.context("cannot write the results"),
    }
}

/// Prints one line to standard error.
pub fn note(text: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(
        io::stderr().lock(),
        "{}",
        escape_controls(text, |control| control.escape_default().to_string())
    );
}

pub fn warning(path: &Path, message: &str) {
    note(&format!("earmark: warning: {}: {message}", path.display()));
}

pub fn failure(path: &Path, cause: &dyn Display) {
    note(&format!("earmark: {}: {cause}", path.display()));
}

fn escape_controls(text: &str, escape: impl Fn(char) -> String) -> Cow<'_, str> {
    // The overrides of text direction can make one name look like another.
    let is_control =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(is_control) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_control(c) { escape(c) } else { c.into() })
        .collect::<String>()
        .into()
}
