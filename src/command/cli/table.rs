//! Tables that line up in a terminal, and are Markdown too.

use anyhow::Result;

use super::output;

/// The first row is the heading. Every column but `text_column` holds numbers.
pub fn print(rows: &[Vec<String>], text_column: usize) -> Result<()> {
    let Some((heading, body)) = rows.split_first() else { return Ok(()) };
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).fold(2, usize::max);
    let columns: Vec<_> = (0..heading.len()).map(|at| (width(at), at == text_column)).collect();
    let rule = columns
        .iter()
        .map(|(width, is_text)| "-".repeat(width - 1) + if *is_text { "-" } else { ":" })
        .collect();
    for row in [heading, &rule].into_iter().chain(body) {
        let cells = row.iter().zip(&columns).map(|(cell, (width, is_text))| {
            let padding = " ".repeat(width - cell.chars().count());
            if *is_text { format!("| {cell}{padding} ") } else { format!("| {padding}{cell} ") }
        });
        output::line(&(cells.collect::<String>() + "|"))?;
    }
    Ok(())
}
