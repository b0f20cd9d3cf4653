//! The matrix as Markdown, and its place in a page.

use anyhow::{Context, Result};

use super::{Machine, Matrix, Row};
use crate::report::grid;
use crate::targets::MIB;

const START: &str = "<!-- matrix -->\n";
const END: &str = "<!-- /matrix -->";

type Column = (&'static str, fn(&Row) -> Option<String>);

const COLUMNS: &[Column] = &[
    ("contender", |row| Some(row.contender.name().into())),
    ("runtime", |row| Some(row.contender.runtime().unwrap_or("sump").into())),
    ("time s", |row| Some(format!("{:.3}", row.runs.median("seconds")?))),
    ("spread", |row| Some(format!("{:.0}%", 100.0 * row.runs.spread("seconds")?))),
    ("longest batch ms", |row| Some(format!("{:.2}", 1e3 * row.runs.median("longest_batch")?))),
    ("peak RSS MiB", |row| Some(format!("{:.0}", row.runs.median("peak_rss")? / MIB))),
    ("start-up ms", |row| Some(format!("{:.1}", 1e3 * row.startup()?))),
    ("note", |row| row.error().map(|error| format!("{error:#}"))),
];

/// A table for each workload, and a line on how they were measured.
pub fn all(matrix: &Matrix, workloads: &[&str], machine: &Machine) -> String {
    let table = |workload: &&str| {
        let rows = matrix.rows(workload);
        let columns = COLUMNS.iter().filter_map(|&(heading, cell)| {
            let cells: Vec<_> = rows.iter().map(cell).collect();
            let used = cells.iter().any(Option::is_some);
            used.then(|| (heading, cells.into_iter().map(Option::unwrap_or_default).collect()))
        });
        format!("### `{workload}`\n\n{}\n\n", grid(&columns.collect::<Vec<_>>()))
    };
    let runs = match matrix.rounds {
        1 => "One run each".into(),
        rounds => format!("Medians of {rounds} interleaved runs"),
    };
    let cpu = machine.cpu.as_deref().unwrap_or(std::env::consts::ARCH);
    let tables: String = workloads.iter().map(table).collect();
    format!("{tables}{runs}, on a {}-core {cpu}.\n", machine.cores)
}

/// The page with `tables` in place of what is between its markers.
pub fn spliced(page: &str, tables: &str) -> Result<String> {
    let parts =
        page.split_once(START).and_then(|(head, rest)| Some((head, rest.split_once(END)?.1)));
    let (head, tail) =
        parts.with_context(|| format!("add a line {} and, after it, {END}", START.trim()))?;
    Ok(format!("{head}{START}{tables}{END}{tail}"))
}
