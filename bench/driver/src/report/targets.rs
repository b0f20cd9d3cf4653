//! A table for each topic, with a row for each figure and a column for each collector.
//! `docs/benchmarks.md` holds this output as it is.

use std::io::{self, Write};

use super::table;
use crate::catalogue::distinct;
use crate::results::Results;
use crate::targets::Target;

/// Targets that differ only in their collector, and perhaps in their bound's limit.
type Row<'a> = Vec<&'a Target>;

pub fn targets(out: &mut impl Write, targets: &[Target], results: &Results) -> io::Result<()> {
    for topic in targets.chunk_by(|a, b| a.topic == b.topic) {
        let rows = rows(topic);
        let column = |cell: &dyn Fn(&Row) -> String| rows.iter().map(cell).collect();
        let mut columns = vec![
            ("target", column(&|row| label(row[0]))),
            ("figure", column(&|row| description(row[0]))),
            ("bound", column(&bounds)),
        ];
        for collector in distinct(topic.iter().map(|target| &target.collector)) {
            let cell = |row: &Row| {
                let target = row.iter().find(|target| target.collector == collector);
                target.map_or_else(String::new, |target| reading(target, results))
            };
            columns.push((collector, column(&cell)));
        }
        table(out, topic[0].topic, &columns)?;
    }
    if targets.is_empty() { Ok(()) } else { writeln!(out, "A figure in bold misses its bound.") }
}

fn rows(targets: &[Target]) -> Vec<Row<'_>> {
    let key = |target| (label(target), description(target), target.bound.parts().0);
    let mut rows: Vec<Row> = Vec::new();
    for target in targets {
        match rows.iter_mut().find(|row| key(row[0]) == key(target)) {
            Some(row) => row.push(target),
            None => rows.push(vec![target]),
        }
    }
    rows
}

/// The target's name without its collector. It selects the whole row.
fn label(target: &Target) -> String {
    Vec::from_iter(target.name.split('/').filter(|&part| part != target.collector)).join("/")
}

fn description(target: &Target) -> String {
    annotated(target.description, target.context.iter().map(|&(_, unit)| unit.into()))
}

/// One limit if the collectors share it, and otherwise one for each.
fn bounds(row: &Row) -> String {
    let is_shared = row.iter().all(|target| target.bound == row[0].bound);
    let shown = if is_shared { &row[..1] } else { row };
    let limits = Vec::from_iter(shown.iter().map(|target| target.bound.parts().1.to_string()));
    format!("{} {}", row[0].bound.parts().0, limits.join(", "))
}

fn reading(target: &Target, results: &Results) -> String {
    let figure = match target.figure.value(results) {
        Ok(value) if target.bound.admits(value) => significant(value),
        Ok(value) => format!("**{}**", significant(value)),
        Err(error) => return format!("not measured: {error:#}"),
    };
    let context = target.context.iter().map(|(figure, _)| figure.value(results));
    annotated(&figure, context.map(|value| value.map_or_else(|_| "?".into(), significant)))
}

fn annotated(text: &str, notes: impl Iterator<Item = String>) -> String {
    let notes = Vec::from_iter(notes);
    if notes.is_empty() { text.into() } else { format!("{text} ({})", notes.join("; ")) }
}

/// Three significant digits, so that a figure which misses a bound of zero does not print as zero.
fn significant(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 2.0 - value.abs().log10().floor() };
    format!("{value:.*}", decimals as usize)
}

#[cfg(test)]
mod tests {
    use anyhow::ensure;

    use super::*;
    use crate::figure::Bound::AtMost;
    use crate::figure::Figure;
    use crate::process::Sample;

    #[test]
    fn collectors_share_a_row_in_which_misses_and_failures_show() {
        let target = |collector, limit| {
            let seconds = Figure::probe("seconds", "probe", collector, 1);
            let target = Target::new(&["probe", collector], "time", seconds, AtMost(limit));
            Target { topic: "Topic", ..target.beside(Figure::Constant(7.0), "ms") }
        };
        let all = [target("a", 2.0), target("b", 1.0), target("c", 3.0)];
        let jobs = all.iter().flat_map(Target::jobs).cloned().collect();
        let results = Results::measure(jobs, 1, |job| {
            ensure!(job.contender != "c", "crashed");
            Ok(Sample { checksum: None, figures: [("seconds".into(), 1.5)].into() })
        });

        let mut out = Vec::new();
        targets(&mut out, &all, &results).unwrap();
        let out = String::from_utf8(out).unwrap();
        let rows = Vec::from_iter(out.lines().filter(|line| line.starts_with("| probe")));
        let expected = "| probe  | time (ms) | at most 2, 1, 3 | 1.50 (7.00) | **1.50** (7.00) \
                        | not measured: probe on c at 1: crashed |";
        assert_eq!(rows, [expected]);
    }
}
