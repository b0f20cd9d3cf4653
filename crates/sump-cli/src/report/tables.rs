//! A result as text for people.

use std::iter;

use sump::{Collector, Properties};

use crate::quantity::{mebibytes, milliseconds, percent, seconds};
use crate::saved::{Row, Summary};
use crate::terminal::Align::{Left, Right};
use crate::terminal::{Table, printable};
use crate::workload::mainline::{Answers, Reclaimed};

const UNKNOWN: &str = "-";

type Column = (&'static str, fn(&Row) -> Option<String>);

const COLUMNS: [Column; 11] = [
    ("time", |row| row.figures.seconds.map(seconds)),
    ("spread", |row| row.spread.map(percent)),
    ("background", |row| row.background_cpu_seconds.map(seconds)),
    ("GC CPU", |row| row.collector_cpu_share.map(percent)),
    ("longest pause", |row| row.figures.max_pause_ms.map(milliseconds)),
    ("longest batch", |row| row.max_batch_ms.map(milliseconds)),
    ("p99 pause", |row| row.p99_pause_ms.map(milliseconds)),
    ("p99.9 pause", |row| row.p999_pause_ms.map(milliseconds)),
    ("MMU 10 ms", |row| row.mmu.as_ref()?.get("10").copied().map(percent)),
    ("peak RSS", |row| row.figures.peak_rss_bytes.map(size)),
    ("start-up", |row| row.startup_ms.map(milliseconds)),
];
const COLLECT: Column = ("collect()", |row| row.collect_ms.map(milliseconds));
const CHECKSUM: Column = ("checksum", |row| row.figures.checksum.map(|it| it.to_string()));

pub fn render(report: &Summary) -> String {
    let method = match (&report.log, report.runs) {
        (Some(_), _) => ": a log".to_owned(),
        (None, None) => String::new(),
        (None, Some(1)) => ": 1 run on each collector".to_owned(),
        (None, Some(runs)) => format!(": medians of {runs} runs on each collector"),
    };
    let title = format!("{}{method}\n", printable(&report.subject()));
    let verdict = match (report.checksums_equal, report.results.iter().find_map(CHECKSUM.1)) {
        (Some(true), Some(checksum)) => Some(format!("Every checksum is {checksum}.\n")),
        _ => None,
    };
    let sections = [Some(title), Some(figures(report)), caveats(report), answers(report), verdict];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

fn figures(report: &Summary) -> String {
    let collects = report.results.iter().any(|row| row.collect_ms > Some(0.0));
    let mut columns = COLUMNS.to_vec();
    columns.extend(collects.then_some(COLLECT));
    columns.extend((report.checksums_equal == Some(false)).then_some(CHECKSUM));
    columns.retain(|(_, cell)| report.results.iter().any(|row| cell(row).is_some()));

    let titles = columns.iter().map(|&(title, _)| (title, Right));
    let mut table = Table::new(iter::once(("collector", Left)).chain(titles));
    for row in &report.results {
        let mut cells = vec![printable(&row.collector)];
        let mut remarks = Vec::from_iter(row.message.clone());
        if row.is_measured() {
            cells.extend(columns.iter().map(|(_, cell)| cell(row).unwrap_or(UNKNOWN.into())));
            if let Some(runs) = report.runs.filter(|&runs| (1..runs).contains(&row.runs.len())) {
                remarks.push(format!("{} of {runs} runs", row.runs.len()));
            }
        }
        table.row(cells, &remarks.join("; "));
    }
    table.render()
}

/// A note for each way in which some collectors' figures could mislead.
fn caveats(report: &Summary) -> Option<String> {
    let note = |applies: fn(Properties, &Row) -> bool, text: &str| {
        let name = |row: &Row| {
            let collector: Collector = row.collector.parse().ok()?;
            applies(collector.properties(), row).then(|| collector.name())
        };
        let names = Vec::from_iter(report.results.iter().filter_map(name));
        (!names.is_empty()).then(|| format!("Under {}, {text}.\n", names.join(" and ")))
    };
    let notes = [
        note(|it, _| !it.frees_garbage, "nothing is freed until the heap drops"),
        note(|it, _| it.frees_garbage && !it.frees_cycles, "cycles stay until the heap drops"),
        note(
            |it, row| it.frees_promptly && row.mmu.is_some(),
            "MMU leaves out the many pauses of less than 0.1 ms",
        ),
    ];
    notes.into_iter().flatten().reduce(|all, note| all + &note)
}

/// The two answers of `mainline` that the figures do not already give.
fn answers(report: &Summary) -> Option<String> {
    let mut table = Table::new([
        ("collector", Left),
        ("the dropped list came back", Left),
        ("heap after", Right),
        ("fragmentation", Right),
        ("RSS after", Right),
        ("RSS returned", Right),
    ]);
    let size = |bytes: Option<u64>| bytes.map_or(UNKNOWN.into(), mebibytes);
    for row in &report.results {
        let Some(answers) = &row.mainline else { continue };
        let cells = [
            printable(&row.collector),
            moment(answers),
            mebibytes(answers.committed_bytes),
            percent(answers.fragmentation),
            size(answers.rss_bytes),
            size(answers.rss_returned_bytes),
        ];
        table.row(cells, "");
    }
    report.results.iter().any(|row| row.mainline.is_some()).then(|| table.render())
}

fn moment(answers: &Answers) -> String {
    let moment = match answers.reclaimed {
        Reclaimed::AtDrop => "at the drop",
        Reclaimed::DuringAllocation => "during later allocation",
        Reclaimed::AtCollect => "only at collect",
        Reclaimed::Never => "never",
    };
    match answers.reclaimed_after_bytes {
        Some(bytes) => format!("{moment} ({})", mebibytes(bytes)),
        None => moment.to_owned(),
    }
}

pub fn size(bytes: f64) -> String {
    mebibytes(bytes as u64)
}
