//! The parts of a comparison that bear on advice. They are read from its JSON form, so that a
//! live one and a saved one are judged alike.

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sump::Collector;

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

/// Medians over the runs. The field names are keys of `sump compare --json`.
#[derive(Clone, Default, Deserialize)]
pub struct Figures {
    pub seconds: f64,
    pub spread: Option<f64>,
    pub cpu_seconds: Option<f64>,
    pub max_pause_ms: f64,
    pub peak_rss_bytes: u64,
    pub allocated_bytes: u64,
    pub major_collections: u64,
    pub runs: Vec<Run>,
    // A result saved by an older sump may lack the rest.
    pub max_pause_cpu_ms: Option<f64>,
    pub mutate_calls: Option<u64>,
    pub max_call_bytes: Option<u64>,
    pub timeline: Option<Timeline>,
    pub pauses: Option<Pauses>,
}

#[derive(Clone, Default, Deserialize)]
pub struct Run {
    pub checksum: Option<u64>,
    pub seconds: f64,
    pub max_pause_ms: f64,
    pub peak_rss_bytes: u64,
}

#[derive(Clone, Deserialize)]
pub struct Timeline {
    pub live_bytes: Vec<u64>,
}

#[derive(Clone, Deserialize)]
pub struct Pauses {
    pub at_seconds: Vec<f64>,
    pub ms: Vec<f64>,
}

impl Figures {
    /// For how long the collector stopped the program during start-up.
    pub fn startup_pause_ms(&self) -> Option<f64> {
        let Pauses { at_seconds, ms } = self.pauses.as_ref()?;
        let early = at_seconds.iter().zip(ms).filter(|&(at, _)| *at < STARTUP_SECONDS);
        Some(early.fold(0.0, |sum, (_, ms)| sum + ms))
    }

    pub fn peak_live_bytes(&self) -> Option<u64> {
        self.timeline.as_ref()?.live_bytes.iter().copied().max()
    }
}

#[derive(Deserialize)]
struct Report {
    workload: Option<String>,
    file: Option<String>,
    log: Option<String>,
    program: Option<Vec<String>>,
    checksums_equal: Option<bool>,
    results: Vec<Value>,
}

impl Evidence {
    pub fn of(result: &impl Serialize) -> Result<Self> {
        let report: Report = serde_json::from_value(serde_json::to_value(result)?)?;
        let workload =
            report.workload.as_ref().and_then(|name| Workload::from_str(name, false).ok());
        let words = report.workload.into_iter().chain(report.file).chain(report.log);
        let subject = Vec::from_iter(words.chain(report.program.into_iter().flatten())).join(" ");
        let trials = report.results.iter().filter_map(Trial::of).collect::<Result<_>>()?;
        let mut evidence = Evidence { subject, workload, trials };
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
    fn of(row: &Value) -> Option<Result<Self>> {
        let collector: Collector = row["collector"].as_str()?.parse().ok()?;
        let outcome = if row["status"] == "ok" {
            Figures::deserialize(row).map(Ok)
        } else {
            let message = row["message"].as_str().unwrap_or("not measured").to_owned();
            Ok(Err(Failure { message, out_of_memory: row["status"] == "out-of-memory" }))
        };
        let outcome = outcome.with_context(|| format!("the figures of {collector} are incomplete"));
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
