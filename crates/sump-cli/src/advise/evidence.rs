//! The parts of a result that bear on advice, with each row either complete or a failure.

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use sump::Collector;

use crate::saved::{self, Row, Summary};
use crate::workload::Workload;

/// How much of a heap's life counts as start-up.
pub const STARTUP_SECONDS: f64 = 0.1;

pub struct Evidence {
    /// What ran, as it was typed.
    pub subject: String,
    pub workload: Option<Workload>,
    pub trials: Vec<Trial>,
}

/// One collector's runs.
pub struct Trial {
    pub collector: Collector,
    pub outcome: Result<Figures, Failure>,
}

/// Why a collector has no figures that can be trusted.
pub struct Failure {
    pub message: String,
    pub out_of_memory: bool,
}

/// Medians over the runs, and then two figures of one run's series.
#[derive(Clone, Default)]
pub struct Figures {
    pub seconds: f64,
    pub spread: Option<f64>,
    pub cpu_seconds: Option<f64>,
    pub max_pause_ms: f64,
    pub max_pause_cpu_ms: Option<f64>,
    pub peak_rss_bytes: u64,
    pub allocated_bytes: u64,
    pub major_collections: u64,
    pub mutate_calls: Option<u64>,
    pub max_call_bytes: Option<u64>,
    pub runs: Vec<Run>,
    /// For how long the collector stopped the program during start-up.
    pub startup_pause_ms: Option<f64>,
    pub peak_live_bytes: Option<u64>,
}

#[derive(Clone, Default)]
pub struct Run {
    pub checksum: Option<u64>,
    pub seconds: f64,
    pub max_pause_ms: f64,
    pub peak_rss_bytes: u64,
}

impl Run {
    fn of(figures: &saved::Figures) -> Option<Self> {
        Some(Run {
            checksum: figures.checksum,
            seconds: figures.seconds?,
            max_pause_ms: figures.max_pause_ms?,
            peak_rss_bytes: figures.peak_rss_bytes? as u64,
        })
    }
}

impl Figures {
    fn of(row: &Row) -> Option<Self> {
        let Run { seconds, max_pause_ms, peak_rss_bytes, .. } = Run::of(&row.figures)?;
        Some(Figures {
            seconds,
            spread: row.spread,
            cpu_seconds: row.cpu_seconds,
            max_pause_ms,
            max_pause_cpu_ms: row.figures.max_pause_cpu_ms,
            peak_rss_bytes,
            allocated_bytes: row.allocated_bytes?,
            major_collections: row.major_collections?,
            mutate_calls: row.mutate_calls,
            max_call_bytes: row.max_call_bytes,
            runs: row.runs.iter().map(Run::of).collect::<Option<_>>()?,
            startup_pause_ms: row.paused_ms_within(STARTUP_SECONDS),
            peak_live_bytes: row.peak_live_bytes(),
        })
    }

    /// Of each run, and their median.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        self.runs.iter().map(|run| run.seconds).chain([self.seconds])
    }
}

impl Evidence {
    pub fn of(report: &Summary) -> Result<Self> {
        let workload =
            report.workload.as_ref().and_then(|name| Workload::from_str(name, false).ok());
        let trials = report.results.iter().filter_map(Trial::of).collect::<Result<_>>()?;
        let mut evidence = Evidence { subject: report.subject(), workload, trials };
        if report.checksums_equal == Some(false) {
            evidence.reject_wrong_checksums()?;
        }
        Ok(evidence)
    }

    /// The collectors that have figures.
    pub fn measured(&self) -> impl Iterator<Item = (Collector, &Figures)> {
        self.trials.iter().filter_map(|trial| Some((trial.collector, trial.outcome.as_ref().ok()?)))
    }

    pub fn outcome(&self, collector: Collector) -> Option<&Result<Figures, Failure>> {
        self.trials.iter().find(|trial| trial.collector == collector).map(|trial| &trial.outcome)
    }

    /// The right checksum is the workload's own, or else the one that most runs gave.
    fn reject_wrong_checksums(&mut self) -> Result<()> {
        let all = Vec::from_iter(self.measured().flat_map(|(_, figures)| checksums(figures)));
        let votes = |checksum| all.iter().filter(|&&other| other == checksum).count();
        let majority = || all.iter().copied().find(|&checksum| votes(checksum) * 2 > all.len());
        let Some(right) = self.workload.and_then(Workload::checksum).or_else(majority) else {
            bail!(
                "checksums differ, and no majority of the runs agrees on one \
                 (if the output varies, measure with --no-checksum)"
            );
        };
        for trial in &mut self.trials {
            let wrong = trial.outcome.iter().flat_map(checksums).find(|&given| given != right);
            if let Some(wrong) = wrong {
                let message = format!("wrong checksum: {wrong}, where {right} is right");
                trial.outcome = Err(Failure { message, out_of_memory: false });
            }
        }
        Ok(())
    }
}

fn checksums(figures: &Figures) -> impl Iterator<Item = u64> {
    figures.runs.iter().filter_map(|run| run.checksum)
}

impl Trial {
    /// `None` for a row of another runtime, which a program on sump cannot choose.
    fn of(row: &Row) -> Option<Result<Self>> {
        let collector: Collector = row.collector.parse().ok()?;
        let outcome = if row.is_measured() {
            Figures::of(row).map(Ok).with_context(|| {
                format!(
                    "{collector} lacks its time, pauses, peak RSS or counts, which advice needs"
                )
            })
        } else {
            let message = row.message.clone().unwrap_or("not measured".into());
            Ok(Err(Failure { message, out_of_memory: row.status == "out-of-memory" }))
        };
        Some(outcome.map(|outcome| Trial { collector, outcome }))
    }
}

#[cfg(test)]
impl Evidence {
    pub fn from_figures(rows: impl IntoIterator<Item = (Collector, Figures)>) -> Self {
        let trial = |(collector, figures)| Trial { collector, outcome: Ok(figures) };
        let trials = rows.into_iter().map(trial).collect();
        Evidence { subject: String::new(), workload: None, trials }
    }
}
