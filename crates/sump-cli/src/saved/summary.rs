//! The keys of a result that tables, baselines and advice read. A result may lack almost any of them.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde_json::Value;

use crate::workload::mainline::Answers;

#[derive(Deserialize)]
pub struct Summary {
    pub workload: Option<String>,
    file: Option<String>,
    program: Option<Vec<String>>,
    pub log: Option<String>,
    pub machine: Option<Machine>,
    pub runs: Option<usize>,
    pub checksums_equal: Option<bool>,
    pub results: Vec<Row>,
}

/// What must be the same for times to be comparable.
#[derive(Deserialize, PartialEq)]
pub struct Machine {
    cpu: Option<String>,
    cores: Option<u64>,
}

#[derive(Deserialize)]
pub struct Row {
    pub collector: String,
    pub status: String,
    pub message: Option<String>,
    #[serde(flatten)]
    pub figures: Figures,
    pub spread: Option<f64>,
    pub cpu_seconds: Option<f64>,
    pub background_cpu_seconds: Option<f64>,
    pub collector_cpu_share: Option<f64>,
    pub p99_pause_ms: Option<f64>,
    pub p999_pause_ms: Option<f64>,
    pub mmu: Option<BTreeMap<String, f64>>,
    pub collect_ms: Option<f64>,
    pub allocated_bytes: Option<u64>,
    pub major_collections: Option<u64>,
    pub mutate_calls: Option<u64>,
    pub max_call_bytes: Option<u64>,
    pub max_batch_ms: Option<f64>,
    pub startup_ms: Option<f64>,
    pub mainline: Option<Answers>,
    #[serde(default)]
    pub runs: Vec<Figures>,
    timeline: Option<Timeline>,
    pauses: Option<Pauses>,
}

#[derive(Deserialize)]
struct Timeline {
    live_bytes: Option<Vec<u64>>,
}

#[derive(Deserialize)]
struct Pauses {
    at_seconds: Vec<f64>,
    ms: Vec<f64>,
}

/// Of one run, or their medians.
#[derive(Deserialize)]
pub struct Figures {
    pub checksum: Option<u64>,
    pub seconds: Option<f64>,
    pub max_pause_ms: Option<f64>,
    pub max_pause_cpu_ms: Option<f64>,
    pub peak_rss_bytes: Option<f64>,
}

/// What kind of thing a result measured.
#[derive(PartialEq)]
pub enum Origin {
    Workload(String),
    Program,
    Log,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Origin::Workload(name) => write!(f, "a result of `{name}`"),
            Origin::Program => f.write_str("a result of a program"),
            Origin::Log => f.write_str("a log"),
        }
    }
}

impl Summary {
    pub fn of(result: &Value) -> serde_json::Result<Self> {
        Summary::deserialize(result)
    }

    pub fn origin(&self) -> Origin {
        match (&self.log, &self.workload) {
            (Some(_), _) => Origin::Log,
            (None, Some(name)) => Origin::Workload(name.clone()),
            (None, None) => Origin::Program,
        }
    }

    /// What was measured, in the user's words.
    pub fn subject(&self) -> String {
        let names = [&self.log, &self.workload, &self.file].into_iter().flatten();
        names.chain(self.program.iter().flatten()).cloned().collect::<Vec<_>>().join(" ")
    }

    pub fn measured(&self) -> impl Iterator<Item = &Row> {
        self.results.iter().filter(|row| row.is_measured())
    }
}

impl Row {
    pub fn is_measured(&self) -> bool {
        self.status == "ok"
    }

    /// The sum of the pauses that began in the run's first `seconds`.
    pub fn paused_ms_within(&self, seconds: f64) -> Option<f64> {
        let Pauses { at_seconds, ms } = self.pauses.as_ref()?;
        let early = at_seconds.iter().zip(ms).filter(|&(at, _)| *at < seconds);
        Some(early.fold(0.0, |sum, (_, ms)| sum + ms))
    }

    pub fn peak_live_bytes(&self) -> Option<u64> {
        self.timeline.as_ref()?.live_bytes.as_ref()?.iter().copied().max()
    }
}
