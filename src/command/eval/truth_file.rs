//! Reads `truth.csv`, also after a spreadsheet has saved it.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};
use csv::{ReaderBuilder, StringRecord, Trim};

use super::clips::Truth;
use super::text;

const DELIMITERS: [u8; 4] = *b",;\t|";
const REQUIRED: [&str; 3] = ["clip", "condition", "track"];
const NUMBERS: [&str; 3] = ["offset", "tempo", "pitch"];

/// `known` are the paths that the folder's other files name. They tell one code page from another.
pub fn parse<'a>(bytes: &[u8], known: impl Iterator<Item = &'a str>) -> Result<Vec<Truth>> {
    if let Some(text) = text::unicode(bytes) {
        return parse_text(&text);
    }
    let known: HashSet<&str> = known.flat_map(components).collect();
    let is_confirmed =
        |path: &str| components(path).all(|name| name.is_ascii() || known.contains(name));
    let mut doubtful = None;
    for text in text::legacy_readings(bytes) {
        let truths = parse_text(&text)?;
        let unknown = truths.iter().flat_map(paths).find(|path| !is_confirmed(path));
        let Some(path) = unknown else { return Ok(truths) };
        doubtful.get_or_insert_with(|| path.to_owned());
    }
    let path = doubtful.unwrap_or_default();
    bail!("its code page is unclear, as no other file here names {path}; save it as UTF-8")
}

fn paths(truth: &Truth) -> impl Iterator<Item = &str> {
    [&*truth.clip, &truth.track].into_iter().chain(truth.copies.lines())
}

fn components(path: &str) -> impl Iterator<Item = &str> {
    path.split(['/', '\\'])
}

fn parse_text(text: &str) -> Result<Vec<Truth>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let table = DELIMITERS.iter().find_map(|delimiter| table(&text, *delimiter));
    let (header, rows) = table.context("no row names the columns clip, condition and track")?;
    let (mut truths, mut decimal_mark) = (Vec::new(), None);
    for row in rows.iter().filter(|row| row.iter().any(|cell| !cell.is_empty())) {
        let line = row.position().map_or(0, csv::Position::line);
        let truth = parse_row(&header, row, &mut decimal_mark);
        truths.push(truth.with_context(|| format!("line {line}"))?);
    }
    ensure!(!truths.is_empty(), "it lists no clips");
    Ok(truths)
}

/// The header, in lower case, and the rows below it. A title may stand above it.
fn table(text: &str, delimiter: u8) -> Option<(StringRecord, Vec<StringRecord>)> {
    let mut format = ReaderBuilder::new();
    format.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
    let mut rows = format.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    let header = (&mut rows)
        .map(|row| row.iter().map(str::to_lowercase).collect::<StringRecord>())
        .find(|row| REQUIRED.iter().all(|name| row.iter().any(|cell| cell == *name)))?;
    Some((header, rows.collect()))
}

fn parse_row(header: &StringRecord, row: &StringRecord, mark: &mut Option<char>) -> Result<Truth> {
    ensure!(row.iter().skip(header.len()).all(str::is_empty), "it has more cells than the header");
    let mut cells = StringRecord::new();
    // Some spreadsheets leave out the empty cells at the end of a row.
    for (column, cell) in header.iter().zip(row.iter().chain(std::iter::repeat(""))) {
        if NUMBERS.contains(&column) && !cell.is_empty() {
            let number = number(cell, mark).with_context(|| format!("the {column} {cell}"))?;
            cells.push_field(&number.to_string());
        } else {
            cells.push_field(cell);
        }
    }
    let truth: Truth = cells.deserialize(Some(header))?;
    ensure!(!truth.clip.is_empty(), "it names no clip");
    Ok(truth)
}

/// A lone point or comma is the decimal mark, so it must be the same throughout a file.
fn number(cell: &str, decimal_mark: &mut Option<char>) -> Result<f64> {
    let mut digits: String = cell.split_whitespace().collect();
    if let Some(mark) = cell.chars().rfind(|c| matches!(c, '.' | ',')) {
        let is_usual = *decimal_mark.get_or_insert(mark) == mark;
        ensure!(is_usual, "the numbers mix points and commas; write them without thousands marks");
        digits = digits.replace(if mark == '.' { ',' } else { '.' }, "").replace(',', ".");
    }
    digits.parse().ok().filter(|number: &f64| number.is_finite()).context("it is not a number")
}
