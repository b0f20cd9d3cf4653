//! A table for each workload, with a row for each contender.

use std::io::{self, Write};

use super::table;
use crate::catalogue::distinct;
use crate::results::{Results, Series};
use crate::targets::MIB;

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

fn ratio(row: &Series, rows: &[&Series], figure: &str, baseline: &str) -> Option<String> {
    let base = rows
        .iter()
        .find(|base| base.job.contender == baseline && base.job.allocator == row.job.allocator)?;
    Some(format!("{:.2}", row.median(figure)? / base.median(figure)?))
}

fn milliseconds(row: &Series, figure: &str) -> Option<String> {
    Some(format!("{:.2}", 1e3 * row.median(figure)?))
}
