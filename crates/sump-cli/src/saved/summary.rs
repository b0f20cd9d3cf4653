//! The keys of a result that tables and baselines read. A result may lack almost any of them.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde_json::{Number, Value};

use crate::workload::mainline::Answers;

#[derive(Deserialize)]
pub struct Summary {
    workload: Option<String>,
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
    pub checksum: Option<Number>,
    #[serde(flatten)]
    pub figures: Figures,
    pub spread: Option<f64>,
    pub background_cpu_seconds: Option<f64>,
    pub collector_cpu_share: Option<f64>,
    pub p99_pause_ms: Option<f64>,
    pub p999_pause_ms: Option<f64>,
    pub mmu: Option<BTreeMap<String, f64>>,
    pub collect_ms: Option<f64>,
    pub max_batch_ms: Option<f64>,
    pub startup_ms: Option<f64>,
    pub mainline: Option<Answers>,
    #[serde(default)]
    pub runs: Vec<Figures>,
}

/// Of one run, or their medians.
#[derive(Deserialize)]
pub struct Figures {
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
}
