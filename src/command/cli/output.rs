//! Results go to standard output and messages to standard error, and neither carries control characters.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use earmark_plot::Figure;
use serde::Serialize;

use super::{interrupt, passwords};

/// Whoever was reading the results has had enough. That is no failure.
#[derive(Debug, thiserror::Error)]
#[error("the output pipe was closed")]
pub struct PipeClosed;

/// Prints one line of results.
pub fn line(text: &str) -> Result<()> {
    tab_separated(&[text])
}

/// Prints one line of fields, with a tab between them and none within them.
pub fn tab_separated(fields: &[&str]) -> Result<()> {
    write(&fields.iter().map(|field| printable(field)).collect::<Vec<_>>().join("\t"))
}

/// Prints one line of JSON.
pub fn json(value: &impl Serialize) -> Result<()> {
    // JSON needs only the C0 controls escaped, but a terminal obeys others too.
    write(&escape_controls(&serde_json::to_string(value)?, |control| {
        format!("\\u{:04x}", u32::from(control))
    }))
}

/// Prints one result: as JSON if that was asked for, and else in words.
pub fn result(as_json: bool, value: &impl Serialize, words: &str) -> Result<()> {
    if as_json { json(value) } else { line(words) }
}

/// Prints text of the program's own, or bytes for another program, as they are.
pub fn document(text: &[u8]) -> Result<()> {
    let mut output = io::stdout().lock();
    check(output.write_all(text).and_then(|()| output.flush()))
}

/// Writes a PNG file.
pub fn plot(file: &Path, figure: &Figure) -> Result<()> {
    save(file, &figure.to_png()?).context("cannot write the plot")
}

/// Overwrites neither a library nor audio, which a slip such as `--plot *.mp3` would name.
pub fn save(file: &Path, bytes: &[u8]) -> Result<()> {
    let is_audio = |file: PathBuf| file.is_file() && earmark::audio::looks_like_audio(&file);
    if file.canonicalize().is_ok_and(is_audio) {
        bail!("{} is an audio file, and is not overwritten", file.display());
    }
    Ok(earmark::write_file(file, bytes)?)
}

fn write(text: &str) -> Result<()> {
    check(writeln!(io::stdout().lock(), "{}", passwords::hide(text)))
}

fn check(written: io::Result<()>) -> Result<()> {
    match written {
        // The command may still have a file to write.
        Err(error) if interrupt::explains(&error) => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(PipeClosed.into()),
        written => written.context("cannot write the results"),
    }
}

/// Prints one line to standard error.
pub fn note(text: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr().lock(), "{}", printable(&passwords::hide(text)));
}

pub fn warning(path: &Path, message: &str) {
    note(&format!("earmark: warning: {}: {message}", dunce::simplified(path).display()));
}

pub fn failure(path: &Path, cause: &dyn Display) {
    note(&format!("earmark: {}: {cause}", dunce::simplified(path).display()));
}

/// With its control characters escaped.
pub fn printable(text: &str) -> Cow<'_, str> {
    escape_controls(text, |control| control.escape_default().to_string())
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
