//! One run of the subject on one collector.
//!
//! A workload and a user's program are measured alike: the child gets its collector and a log
//! through the environment. The kernel gives time and memory, and the log gives the rest.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::BufReader;

use anyhow::{Context, Result, bail};
use sump::Collector;

use super::charts::Charts;
use super::environment::Environment;
use super::failure::{Failure, Status, ending};
use super::figures::Figures;
use super::subject::Subject;
use crate::log::{self, HeapRecord, Log};
use crate::process::{Finished, Supervisor};
use crate::workload::{WorkerReport, mainline};

/// A program's checksum is cut to the bits that a reader of JSON keeps in a double.
const CHECKSUM_BITS: u32 = f64::MANTISSA_DIGITS;

/// A run that gave figures.
pub struct Sample {
    pub checksum: u64,
    pub figures: Figures,
    pub charts: Option<Charts>,
    pub mainline: Option<mainline::Answers>,
    /// What the user should know when reading the figures.
    pub remarks: Vec<String>,
}

pub type Outcome = Result<Sample, Failure>;

pub struct Runner<'a> {
    pub subject: &'a Subject,
    pub environment: &'a Environment,
    pub supervisor: &'a Supervisor,
}

impl Runner<'_> {
    /// Returns `None` if the user interrupted the run. An error ends the whole comparison.
    pub fn run(&self, collector: Collector) -> Result<Option<Outcome>> {
        let path = self.environment.scratch_file("run.log");
        let log = File::create_new(&path).context("cannot make the log of a run")?;
        let mut command = self.subject.command()?;
        self.environment.configure(&mut command, collector, &path);

        let child = self.supervisor.run(&mut command);
        let child =
            child.with_context(|| format!("cannot run {}", command.get_program().display()))?;
        let outcome = child.map(|child| self.judge(collector, &child, log));

        self.environment.forward(&path)?;
        fs::remove_file(path).context("cannot remove the log of a run")?;
        Ok(outcome)
    }

    fn judge(&self, collector: Collector, child: &Finished, log: File) -> Outcome {
        if let Some(failure) = Failure::of(child) {
            return Err(failure);
        }
        let report = match self.subject {
            Subject::Workload { .. } => {
                serde_json::from_str(&child.stdout.tail()).map_err(|_| Failure::crash(child))?
            }
            Subject::Program { .. } => from_outside(child),
        };
        let Log { mut heaps, mut histories, .. } = read_undamaged(log)
            .map_err(|error| Failure::new(Status::BadLog, format!("unreadable log: {error:#}")))?;
        // Such a heap was inherited through `fork`: its totals repeat the parent's.
        heaps.retain(|heap| heap.collector != log::UNKNOWN);

        let exit = (!child.status.success()).then(|| ending(child));
        if heaps.is_empty() {
            let exit = exit.map_or(String::new(), |exit| format!(" ({exit})"));
            return Err(Failure::new(Status::NoHeap, format!("made no heap{exit}")));
        }
        let remarks = check_collector(collector, &heaps)?.into_iter().chain(exit).collect();

        let peak_rss_bytes = report.peak_rss_bytes.unwrap_or(child.peak_rss_bytes);
        let figures = Figures::of_run(report.seconds, child.cpu_time, peak_rss_bytes, &heaps);
        heaps.retain(|heap| heap.collector == collector.name());
        let charts = histories
            .remove(collector.name())
            .map(|history| Charts::new(history, &heaps, Some(&child.rss)));
        Ok(Sample {
            checksum: report.checksum,
            figures,
            charts,
            mainline: report.mainline,
            remarks,
        })
    }
}

fn read_undamaged(log: File) -> Result<Log> {
    let log = log::read(BufReader::new(log))?;
    if let Some(damage) = &log.damage {
        bail!("line {}: not an event of sump's", damage.first_line);
    }
    Ok(log)
}

/// Stands in for the report that a user's program does not print.
fn from_outside(child: &Finished) -> WorkerReport {
    let hash = child.stdout.hash_with(&child.status.code().unwrap_or(0).to_le_bytes());
    WorkerReport {
        checksum: (hash ^ (hash >> CHECKSUM_BITS)) % (1 << CHECKSUM_BITS),
        seconds: child.wall_time.as_secs_f64(),
        peak_rss_bytes: None,
        mainline: None,
    }
}

/// Fails if no heap used `collector`, and returns a remark if only some did.
fn check_collector(collector: Collector, heaps: &[HeapRecord]) -> Result<Option<String>, Failure> {
    let used = heaps.iter().map(|heap| heap.collector.as_str());
    let others: Vec<_> = used.filter(|&name| name != collector.name()).collect();
    let names = Vec::from_iter(BTreeSet::from_iter(others.iter().copied())).join(", ");
    let message = format!("fixed another collector: {names}");
    match others.len() {
        0 => Ok(None),
        count if count < heaps.len() => {
            Ok(Some(format!("{count} of {} heaps {message}", heaps.len())))
        }
        _ => Err(Failure::new(Status::OtherCollector, message)),
    }
}
