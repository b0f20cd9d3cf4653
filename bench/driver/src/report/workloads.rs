//! Prints the results as Markdown tables that also line up in a terminal.

use std::io::{self, Write};

use crate::catalogue::distinct;
use crate::results::{Results, Series};
use crate::targets::{MIB, Target};

/// A column of a workload's table: its heading, and its cell for one row among the workload's rows.
type Column = (&'static str, fn(&Series, &[&Series]) -> Option<String>);

const COLUMNS: &[Column] = &[
    ("contender", |row, _| Some(row.job.contender.clone())),
    ("allocator", |row, _| Some(row.job.allocator.name().into())),
    ("time s", |row, _| Some(format!("{:.3}", row.median("seconds")?))),
    ("helpers s", |row, _| Some(format!("{:.3}", row.median("background_cpu")?))),
    ("spread", |row, _| Some(format!("{:.0}%", 100.0 * row.spread("seconds")?))),
    ("/ box", |row, rows| ratio(row, rows, "seconds", "box")),
    ("/ rc", |row, rows| ratio(row, rows, "seconds", "rc")),
    ("RSS MiB", |row, _| Some(format!("{:.0}", row.median("peak_rss")? / MIB))),
    ("RSS / rc", |row, rows| ratio(row, rows, "peak_rss", "rc")),
    ("batch ms", |row, _| milliseconds(row, "longest_batch")),
    ("pause ms", |row, _| milliseconds(row, "longest_pause")),
    ("in CPU ms", |row, _| milliseconds(row, "longest_pause_cpu")),
    ("p99 ms", |row, _| milliseconds(row, "p99_pause")),
    ("paused ms", |row, _| milliseconds(row, "total_pause")),
    ("error", |row, _| row.error.as_ref().map(|error| format!("{error:#}"))),
];

const LEGEND: &str = "\
Figures are medians; the spread is the range of the times over their median. Ratios are to the same allocator.
batch: the longest, timed from outside. pause, p99, paused: sump's longest, 99th percentile and total pause.
in CPU: the longest pause in the thread's CPU time. helpers: CPU time of sump's background threads.";

pub fn workloads(out: &mut impl Write, results: &Results) -> io::Result<()> {
    let series: Vec<&Series> =
        results.series.iter().filter(|series| !series.job.is_probe()).collect();
    for workload in distinct(series.iter().map(|series| &series.job.workload)) {
        let rows: Vec<&Series> =
            series.iter().copied().filter(|series| series.job.workload == workload).collect();
        let columns = COLUMNS.iter().filter_map(|&(heading, cell)| {
            let cells: Vec<_> = rows.iter().map(|row| cell(row, &rows)).collect();
            let used = cells.iter().any(Option::is_some);
            used.then(|| (heading, cells.into_iter().map(Option::unwrap_or_default).collect()))
        });
        table(out, workload, &columns.collect::<Vec<_>>())?;
    }
    if series.is_empty() { Ok(()) } else { writeln!(out, "{LEGEND}\n") }
}

pub fn targets(out: &mut impl Write, targets: &[Target], results: &Results) -> io::Result<()> {
    if targets.is_empty() {
        return Ok(());
    }
    let (measured, verdicts) = targets
        .iter()
        .map(|target| match target.figure.value(results) {
            Ok(value) => (
                significant(value),
                if target.bound.admits(value) { "met" } else { "MISSED" }.into(),
            ),
            Err(error) => (String::new(), format!("not measured: {error:#}")),
        })
        .unzip();
    let column = |cell: fn(&Target) -> String| targets.iter().map(cell).collect();
    let context: Vec<_> = targets.iter().map(|target| context(target, results)).collect();
    let mut columns = vec![
        ("target", column(|target| target.name.clone())),
        ("figure", column(|target| target.description.into())),
        ("bound", column(|target| target.bound.to_string())),
        ("measured", measured),
        ("verdict", verdicts),
    ];
    if context.iter().any(|cell| !cell.is_empty()) {
        columns.push(("beside it", context));
    }
    table(out, "targets", &columns)
}

fn context(target: &Target, results: &Results) -> String {
    let known = target.context.iter().filter_map(|(figure, unit)| {
        Some(format!("{} {unit}", significant(figure.value(results).ok()?)))
    });
    known.collect::<Vec<_>>().join(", ")
}

fn ratio(row: &Series, rows: &[&Series], figure: &str, baseline: &str) -> Option<String> {
    let base = rows
        .iter()
        .find(|base| base.job.contender == baseline && base.job.allocator == row.job.allocator)?;
    Some(format!("{:.2}", row.median(figure)? / base.median(figure)?))
}

fn milliseconds(row: &Series, figure: &str) -> Option<String> {
    Some(format!("{:.2}", 1e3 * row.median(figure)?))
}

/// Three significant digits, so that a figure which misses a bound of zero does not print as zero.
fn significant(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 2.0 - value.abs().log10().floor() };
    format!("{value:.*}", decimals as usize)
}

fn table(out: &mut impl Write, title: &str, columns: &[(&str, Vec<String>)]) -> io::Result<()> {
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
    writeln!(out, "## {title}\n\n{}\n", lines.join("\n"))
}
