//! `sump compare`: runs one subject on each collector and sets the results side by side.

mod charts;
mod environment;
mod failure;
mod figures;
mod machine;
mod options;
mod report;
mod run;
mod subject;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use sump::Collector;

pub use self::charts::Charts;
use self::environment::Environment;
use self::failure::Status;
pub use self::figures::Figures;
pub use self::options::{Options, Settings};
use self::report::{Report, Series};
use self::run::Runner;
use self::subject::Subject;
use crate::exit;
use crate::process::Supervisor;
use crate::saved::Origin;
use crate::terminal::{self, Progress};
use crate::workload::Workload;

/// A comparison that has ended.
pub struct Comparison {
    subject: Subject,
    pub report: Report,
    /// Who gave which checksum, if they differ.
    mismatch: Option<String>,
    /// The code to exit with, if a signal cut the comparison short.
    pub interruption: Option<ExitCode>,
}

/// Measures the program in `settings`, or else the workload, and prints only progress and notes.
pub fn compare(
    workload: Option<Workload>,
    file: Option<&Path>,
    settings: &Settings,
) -> Result<Comparison> {
    let environment = Environment::new()?;
    let subject = Subject::new(workload, file, settings, &environment)?;
    let limits = settings.limits();
    let supervisor = Supervisor::new(limits).context("cannot handle signals")?;
    environment.note_overrides();

    let runner = Runner { subject: &subject, environment: &environment, supervisor: &supervisor };
    let series = measure(&runner, &settings.collectors(), settings.runs)?;
    let mut report = Report::new(&subject, settings.runs, limits, &series);
    let mismatch = if settings.no_checksum { None } else { report.compare_checksums() };
    let interruption = supervisor.interruption().map(|signal| exit::after_signal(signal).into());
    Ok(Comparison { subject, report, mismatch, interruption })
}

pub fn main(options: &Options) -> Result<ExitCode> {
    let Options { workload, file, settings, outputs } = options;
    let publisher = outputs.prepare(file.as_deref())?;
    let origin = if settings.program.is_empty() {
        Origin::Workload(workload.unwrap_or_default().to_string())
    } else {
        Origin::Program
    };
    publisher.expect(&origin, settings.collectors().iter().map(|collector| collector.name()))?;

    let Comparison { subject, report, mismatch, interruption } =
        compare(*workload, file.as_deref(), settings)?;
    let verdict = publisher.publish(&report)?;

    if let Some(code) = interruption {
        terminal::note("interrupted; the results cover the runs that had finished");
        return Ok(code);
    }
    if let Some(mismatch) = mismatch {
        let hint = subject.program().map_or("", |_| " (if the output varies, pass --no-checksum)");
        bail!("checksums differ: {mismatch}{hint}");
    }
    check_rows(&report).map(|()| verdict.announce())
}

/// Runs in rounds of one run a collector, so that a slow spell of the machine falls on all alike.
/// A collector that has failed is not run again.
fn measure(runner: &Runner, collectors: &[Collector], rounds: u32) -> Result<Vec<Series>> {
    let mut all: Vec<_> = collectors.iter().copied().map(Series::new).collect();
    for round in 1..=rounds {
        for series in all.iter_mut().filter(|series| !series.has_failed()) {
            let _progress =
                Progress::show(&format!("round {round} of {rounds}: {}", series.collector));
            if let Some(outcome) = runner.run(series.collector)? {
                series.add(outcome);
            }
            if runner.supervisor.interruption().is_some() {
                return Ok(all);
            }
        }
    }
    Ok(all)
}

/// Passing a limit is a finding about a collector. A crash, or no figures at all, is an error.
fn check_rows(report: &Report) -> Result<()> {
    let with = |status| report.results.iter().filter(move |row| row.status == status);
    let crashed: Vec<_> = with(Status::Crashed).map(|row| row.collector).collect();
    if !crashed.is_empty() {
        bail!("a run crashed on {}", crashed.join(", "));
    }
    if with(Status::Ok).next().is_none() {
        bail!("no collector could be measured; each row says why");
    }
    Ok(())
}
