//! Output that survives a closed pipe, and in which a user's text cannot drive the terminal.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};

use anyhow::{Context, Result};
use serde::Serialize;

/// Spells out the characters that would move the cursor, start an escape or reorder the line.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if drives_terminal(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Indented JSON in which those characters are escapes too. JSON itself asks that only of some.
pub fn json(value: &impl Serialize) -> Result<String> {
    let mut shown = String::new();
    for c in serde_json::to_string_pretty(value)?.chars() {
        if drives_terminal(c) && c != '\n' {
            shown += &format!("\\u{:04x}", u32::from(c));
        } else {
            shown.push(c);
        }
    }
    Ok(shown)
}

fn drives_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Writes to standard output. A reader that has gone is no error.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// Says in one line why the command fails.
pub fn error(message: impl Display) {
    to_stderr(&format!("error: {}\n", printable(&message.to_string())));
}

/// Says in one line something that the user may not expect.
pub fn note(message: impl Display) {
    to_stderr(&format!("note: {}\n", printable(&message.to_string())));
}

/// Starts a line that the user will finish.
pub fn prompt(text: &str) {
    to_stderr(text);
}

fn to_stderr(text: &str) {
    // There is nowhere left to report a failure of this write.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// A line on standard error that is erased when this is dropped. Only a terminal gets it.
pub struct Progress {
    width: usize,
}

impl Progress {
    pub fn show(text: &str) -> Option<Self> {
        io::stderr().is_terminal().then(|| {
            to_stderr(text);
            Progress { width: text.chars().count() }
        })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        // Spaces work on every terminal. Two more cover the echo of a Ctrl-C.
        to_stderr(&format!("\r{}\r", " ".repeat(self.width + 2)));
    }
}

/// Where a cell sits in its column.
#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

/// Columns of text, two spaces apart.
pub struct Table {
    aligns: Vec<Align>,
    /// Each row's cells, and a remark that follows them without widening any column.
    rows: Vec<(Vec<String>, String)>,
}

impl Table {
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, Align)>) -> Self {
        let (titles, aligns) =
            columns.into_iter().map(|(title, align)| (title.to_owned(), align)).unzip();
        Table { aligns, rows: vec![(titles, String::new())] }
    }

    /// Adds a row, which may have fewer cells than the table has columns.
    pub fn row(&mut self, cells: impl IntoIterator<Item = String>, remark: &str) {
        self.rows.push((cells.into_iter().collect(), printable(remark)));
    }

    pub fn render(&self) -> String {
        let width = |column: usize| {
            let cells = self.rows.iter().filter_map(|(cells, _)| cells.get(column));
            cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<_> = (0..self.aligns.len()).map(width).collect();
        let mut text = String::new();
        for (cells, remark) in &self.rows {
            let mut line = String::new();
            for ((cell, align), &width) in cells.iter().zip(&self.aligns).zip(&widths) {
                line += &match align {
                    Align::Left => format!("{cell:<width$}  "),
                    Align::Right => format!("{cell:>width$}  "),
                };
            }
            text += (line + remark).trim_end();
            text += "\n";
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_line_breaks_are_spelled_out() {
        assert_eq!(printable("é\x1b[2J\n\u{202e}"), r"é\u{1b}[2J\n\u{202e}");
    }

    #[test]
    fn a_remark_widens_no_column() {
        let mut table = Table::new([("name", Align::Left), ("time", Align::Right)]);
        table.row(["first".into(), "1".into()], "");
        table.row(["b".into()], "crashed at length");
        assert_eq!(table.render(), "name   time\nfirst     1\nb      crashed at length\n");
    }
}
