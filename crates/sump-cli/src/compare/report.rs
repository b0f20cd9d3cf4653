//! The result of a comparison. `--json` prints these types as they are.

use std::collections::BTreeMap;
use std::time::SystemTime;
use std::{env, iter};

use serde::Serialize;
use sump::Collector;

use super::charts::Charts;
use super::failure::{Failure, Status};
use super::figures::{self, Figures};
use super::machine::Machine;
use super::run::{Outcome, Sample};
use super::subject::Subject;
use crate::process::Limits;
use crate::saved::VERSION;
use crate::workload::{Workload, mainline};

/// Later runs keep no charts. This process's memory would count in a program's peak RSS.
const CHARTED_RUNS: usize = 5;

/// One collector's runs so far.
pub struct Series {
    pub collector: Collector,
    samples: Vec<Sample>,
    failure: Option<Failure>,
}

impl Series {
    pub fn new(collector: Collector) -> Self {
        Series { collector, samples: Vec::new(), failure: None }
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub fn add(&mut self, outcome: Outcome) {
        match outcome {
            Ok(sample) if self.samples.len() < CHARTED_RUNS => self.samples.push(sample),
            Ok(sample) => self.samples.push(Sample { charts: None, ..sample }),
            Err(failure) => self.failure = Some(failure),
        }
    }
}

#[derive(Serialize)]
pub struct Report {
    version: u64,
    sump_version: &'static str,
    command: Vec<String>,
    date: String,
    machine: Machine,
    workload: Option<String>,
    file: Option<String>,
    program: Option<Vec<String>>,
    pub runs: u32,
    timeout_seconds: f64,
    memory_limit_bytes: Option<u64>,
    /// `None` if they were not compared, or if there were none.
    pub checksums_equal: Option<bool>,
    pub results: Vec<Row>,
    #[serde(skip)]
    expected_checksum: Option<u64>,
}

impl Report {
    pub fn new(subject: &Subject, runs: u32, limits: Limits, series: &[Series]) -> Self {
        let words = env::args_os().skip(1).map(|word| word.display().to_string());
        Report {
            version: VERSION,
            sump_version: env!("CARGO_PKG_VERSION"),
            command: iter::once("sump".into()).chain(words).collect(),
            date: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
            machine: Machine::this(),
            workload: subject.workload().map(|workload| workload.to_string()),
            file: subject.file(),
            program: subject.program(),
            runs,
            timeout_seconds: limits.time.as_secs_f64(),
            memory_limit_bytes: limits.resident_bytes,
            checksums_equal: None,
            results: series.iter().map(Row::new).collect(),
            expected_checksum: subject.workload().and_then(Workload::checksum),
        }
    }

    /// Compares every run's checksum with the others and with the workload's own. Records the
    /// verdict, and returns who gave what if they differ.
    pub fn compare_checksums(&mut self) -> Option<String> {
        let mut sources = BTreeMap::<u64, Vec<&str>>::new();
        for row in &self.results {
            for run in &row.runs {
                sources.entry(run.checksum).or_default().push(row.collector);
            }
        }
        if sources.is_empty() {
            return None;
        }
        if let Some(checksum) = self.expected_checksum {
            sources.entry(checksum).or_default().push("the workload's definition");
        }
        self.checksums_equal = Some(sources.len() == 1);
        (sources.len() > 1).then(|| describe(sources))
    }
}

fn describe(sources: BTreeMap<u64, Vec<&str>>) -> String {
    /// A program that prints the time has a new checksum in every run.
    const MOST_SHOWN: usize = 4;

    let hidden = sources.len().saturating_sub(MOST_SHOWN);
    let shown = sources.into_iter().take(MOST_SHOWN).map(|(checksum, mut names)| {
        names.dedup();
        format!("{checksum} from {}", names.join(", "))
    });
    let rest = (hidden > 0).then(|| format!("and {hidden} more"));
    shown.chain(rest).collect::<Vec<_>>().join("; ")
}

/// One collector's result.
#[derive(Serialize)]
pub struct Row {
    pub collector: &'static str,
    pub status: Status,
    /// Why there are no figures, or a remark on them.
    pub message: Option<String>,
    pub checksum: Option<u64>,
    #[serde(flatten, serialize_with = "figures_or_nulls")]
    pub figures: Option<Figures>,
    pub spread: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mainline: Option<mainline::Answers>,
    /// The runs that gave figures, even if a later one failed.
    pub runs: Vec<Run>,
    #[serde(flatten)]
    charts: Charts,
}

#[derive(Serialize)]
pub struct Run {
    checksum: u64,
    #[serde(flatten)]
    figures: Figures,
}

impl Row {
    fn new(series: &Series) -> Self {
        let run = |sample: &Sample| Run { checksum: sample.checksum, figures: sample.figures };
        let (status, message, samples) = match (&series.failure, series.samples.first()) {
            (Some(failure), _) => (failure.status, failure.message.clone(), &[][..]),
            (None, None) => (Status::Interrupted, "interrupted".to_owned(), &[][..]),
            (None, Some(first)) => (Status::Ok, first.remarks.join("; "), &series.samples[..]),
        };
        let figures: Vec<_> = samples.iter().map(|sample| sample.figures).collect();
        let mut answers: Vec<_> = samples.iter().flat_map(|sample| &sample.mainline).collect();
        answers.sort_by_key(|answers| (answers.reclaimed, answers.rss_bytes));
        let median = Figures::median(&figures);
        let distance =
            |sample: &Sample| (sample.figures.seconds - median.unwrap_or_default().seconds).abs();
        let charted =
            samples.iter().take(CHARTED_RUNS).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        // The drop is a mark on the timeline, so it must be of the same run.
        let dropped_at_seconds =
            charted.and_then(|sample| sample.mainline.as_ref()?.dropped_at_seconds);
        Row {
            collector: series.collector.name(),
            status,
            message: Some(message).filter(|message| !message.is_empty()),
            checksum: samples.first().map(|sample| sample.checksum),
            figures: median,
            spread: figures::spread(&figures),
            mainline: answers
                .get(answers.len() / 2)
                .map(|&answers| mainline::Answers { dropped_at_seconds, ..answers.clone() }),
            charts: charted.and_then(|sample| sample.charts.clone()).unwrap_or_default(),
            runs: series.samples.iter().map(run).collect(),
        }
    }
}

/// Gives a failed row the same keys as the others, so that a reader needs no special case.
fn figures_or_nulls<S: serde::Serializer>(
    figures: &Option<Figures>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    if let Some(figures) = figures {
        return figures.serialize(serializer);
    }
    let blank = serde_json::to_value(Figures::default()).map_err(serde::ser::Error::custom)?;
    serializer.collect_map(blank.as_object().into_iter().flatten().map(|(key, _)| (key, ())))
}
