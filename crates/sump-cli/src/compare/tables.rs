//! A report as text for people.

use std::iter;

use sump::Properties;

use super::figures::Figures;
use super::report::{Report, Row};
use super::subject::Subject;
use crate::quantity::{mebibytes, percent};
use crate::terminal::Align::{Left, Right};
use crate::terminal::{Table, printable};
use crate::workload::mainline::{Answers, Reclaimed};

const UNKNOWN: &str = "-";

type Column = (&'static str, fn(&Row, &Figures) -> String);

const COLUMNS: [Column; 9] = [
    ("time", |_, figures| seconds(figures.seconds)),
    ("spread", |row, _| row.spread.map_or(UNKNOWN.into(), percent)),
    ("background", |_, figures| seconds(figures.background_cpu_seconds)),
    ("GC CPU", |_, figures| percent(figures.collector_cpu_share)),
    ("longest pause", |_, figures| milliseconds(figures.max_pause_ms)),
    ("p99 pause", |_, figures| milliseconds(figures.p99_pause_ms)),
    ("p99.9 pause", |_, figures| milliseconds(figures.p999_pause_ms)),
    ("MMU 10 ms", |_, figures| figures.mmu.over(10).map_or(UNKNOWN.into(), percent)),
    ("peak RSS", |_, figures| mebibytes(figures.peak_rss_bytes)),
];
const COLLECT: Column = ("collect()", |_, figures| milliseconds(figures.collect_ms));
const CHECKSUM: Column =
    ("checksum", |row, _| row.checksum.map_or(UNKNOWN.into(), |checksum| checksum.to_string()));

pub fn render(subject: &Subject, report: &Report) -> String {
    let method = match report.runs {
        1 => "1 run on each collector".to_owned(),
        runs => format!("medians of {runs} runs on each collector"),
    };
    let title = format!("{}: {method}\n", printable(&subject.to_string()));
    let verdict = match (report.checksums_equal, report.results.iter().find_map(|row| row.checksum))
    {
        (Some(true), Some(checksum)) => Some(format!("Every checksum is {checksum}.\n")),
        _ => None,
    };
    let sections = [Some(title), Some(figures(report)), caveats(report), answers(report), verdict];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

fn figures(report: &Report) -> String {
    let collects = report.results.iter().flat_map(|row| row.figures).any(|f| f.collect_ms > 0.0);
    let mut columns = COLUMNS.to_vec();
    columns.extend(collects.then_some(COLLECT));
    columns.extend((report.checksums_equal == Some(false)).then_some(CHECKSUM));

    let titles = columns.iter().map(|&(title, _)| (title, Right));
    let mut table = Table::new(iter::once(("collector", Left)).chain(titles));
    for row in &report.results {
        let mut cells = vec![row.collector.to_owned()];
        let mut remarks = Vec::from_iter(row.message.clone());
        if let Some(figures) = &row.figures {
            cells.extend(columns.iter().map(|(_, cell)| cell(row, figures)));
            if row.runs.len() < report.runs as usize {
                remarks.push(format!("{} of {} runs", row.runs.len(), report.runs));
            }
        }
        table.row(cells, &remarks.join("; "));
    }
    table.render()
}

/// A note for each way in which some collectors' figures could mislead.
fn caveats(report: &Report) -> Option<String> {
    let note = |applies: fn(Properties) -> bool, text: &str| {
        let rows = report.results.iter().filter(|row| applies(row.properties));
        let names = Vec::from_iter(rows.map(|row| row.collector));
        (!names.is_empty()).then(|| format!("Under {}, {text}.\n", names.join(" and ")))
    };
    let notes = [
        note(|it| !it.frees_garbage, "nothing is freed until the heap drops"),
        note(|it| it.frees_garbage && !it.frees_cycles, "cycles stay until the heap drops"),
        note(|it| it.frees_promptly, "MMU leaves out the many pauses of less than 0.1 ms"),
    ];
    notes.into_iter().flatten().reduce(|all, note| all + &note)
}

/// The two answers of `mainline` that the figures do not already give.
fn answers(report: &Report) -> Option<String> {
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
            row.collector.to_owned(),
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

fn seconds(seconds: f64) -> String {
    format!("{seconds:.3} s")
}

fn milliseconds(ms: f64) -> String {
    format!("{ms:.3} ms")
}
