//! Prints the results as Markdown tables that also line up in a terminal.

mod targets;
mod workloads;

use std::io::{self, Write};

pub use self::targets::targets;
pub use self::workloads::workloads;

fn table(out: &mut impl Write, title: &str, columns: &[(&str, Vec<String>)]) -> io::Result<()> {
    writeln!(out, "## {title}\n\n{}\n", grid(columns))
}

/// A table with no title, from each column's heading and cells.
pub fn grid(columns: &[(&str, Vec<String>)]) -> String {
    let mut lines = vec![String::from("|"); 2 + columns[0].1.len()];
    for (heading, cells) in columns {
        let width = cells.iter().map(String::len).fold(heading.len(), usize::max);
        let numeric = cells.iter().all(|cell| !cell.starts_with(char::is_alphabetic));
        let rule = format!("{}{}", "-".repeat(width - 1), if numeric { ':' } else { '-' });
        let cells = [*heading, &rule].into_iter().chain(cells.iter().map(String::as_str));
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line +=
                &if numeric { format!(" {cell:>width$} |") } else { format!(" {cell:width$} |") };
        }
    }
    lines.join("\n")
}
