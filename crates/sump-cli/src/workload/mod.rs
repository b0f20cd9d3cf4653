//! The built-in workloads, and the hidden `worker` command that runs one of them once.

pub mod mainline;
pub mod replay;

use std::fmt;
use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};
use sump::Heap;
use sump_workloads::{cache, cycles, splay, trees};

use crate::process::memory;
use crate::terminal;

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Workload {
    /// Build a list of a million objects, drop it, and see when its memory comes back
    #[default]
    Mainline,
    /// Binary trees that die young
    Trees,
    /// A million slots overwritten at random, so that entries die old
    Cache,
    /// A splay tree under constant change, with destructors
    Splay,
    /// Doubly linked rings
    Cycles,
    /// Load an HTML page and edit it hard
    Dom,
    /// Run a Lox script
    Lox,
    /// Rebuild the graph of a heap snapshot, and renew it piece by piece
    Replay,
}

impl Workload {
    /// The checksum that a correct run yields, where that does not depend on a file.
    pub fn checksum(self) -> Option<u64> {
        match self {
            Self::Mainline => Some(sump_workloads::mainline::CHECKSUM),
            Self::Trees => Some(trees::CHECKSUM),
            Self::Cache => Some(cache::CHECKSUM),
            Self::Splay => Some(splay::CHECKSUM),
            Self::Cycles => Some(cycles::CHECKSUM),
            Self::Dom | Self::Lox | Self::Replay => None,
        }
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("no workload is skipped").get_name())
    }
}

/// Run one workload on the collector that the environment names
#[derive(Args)]
pub struct Worker {
    workload: Workload,
    /// A page or a script in UTF-8, or the plan of a replay
    file: Option<PathBuf>,
}

/// What a worker prints: the figures that can only be taken from inside.
#[derive(Serialize, Deserialize)]
pub struct WorkerReport {
    pub checksum: u64,
    /// From making the heap to having dropped it, which is when `none` does its freeing.
    pub seconds: f64,
    pub peak_rss_bytes: Option<u64>,
    pub mainline: Option<mainline::Answers>,
}

impl Worker {
    pub fn main(&self) -> Result<()> {
        let file = self.file.as_ref().map(fs::read).transpose();
        let file = file.context("cannot read the copy of the file")?;
        let (text, plan) = match (self.workload, file.as_deref()) {
            (Workload::Replay, plan) => (None, plan.context("`replay` needs a plan")?),
            (_, text) => (text.map(str::from_utf8).transpose()?, &[][..]),
        };
        let page = text.unwrap_or(sump_dom::workload::DEFAULT_PAGE);
        let script = text.unwrap_or(sump_lox::workload::DEFAULT_SCRIPT);

        let started = Instant::now();
        let mut heap = Heap::builder().build()?;
        let (checksum, mainline) = match self.workload {
            Workload::Mainline => {
                let (checksum, answers) = mainline::run(&mut heap);
                (checksum, Some(answers))
            }
            Workload::Trees => (trees::run(&mut heap, &mut || {}), None),
            Workload::Cache => (cache::run(&mut heap, &mut || {}), None),
            Workload::Splay => (splay::run(&mut heap, &mut || {}), None),
            Workload::Cycles => (cycles::run(&mut heap, &mut || {}), None),
            Workload::Dom => (sump_dom::workload::run(&mut heap, page)?, None),
            Workload::Lox => (sump_lox::workload::run(&mut heap, script).map_err(brief)?, None),
            Workload::Replay => (replay::run(&mut heap, plan), None),
        };
        drop(heap);
        let seconds = started.elapsed().as_secs_f64();

        // The plan is resident from start to end, and is no part of the heap that it describes.
        let peak_rss_bytes =
            memory::peak_resident().map(|peak| peak.saturating_sub(plan.len() as u64));
        let report = WorkerReport { checksum, seconds, peak_rss_bytes, mainline };
        terminal::print(&(serde_json::to_string(&report)? + "\n"))
    }
}

/// A Lox error on one line: the first mistake, or the fault and where it happened.
pub fn brief(error: sump_lox::Error) -> anyhow::Error {
    let lines = if matches!(error, sump_lox::Error::Runtime { .. }) { 2 } else { 1 };
    anyhow!(error.to_string().lines().take(lines).collect::<Vec<_>>().join(" "))
}
