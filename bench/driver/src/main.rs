//! Runs the workloads on sump and its peers, each run a child process, and checks sump's targets.

mod catalogue;
mod figure;
mod job;
mod matrix;
mod process;
mod report;
mod results;
mod targets;

use std::io;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::{Parser, Subcommand};

use crate::catalogue::{Catalogue, distinct};
use crate::job::{Allocator, Job};
use crate::results::Results;
use crate::targets::Target;

/// Runs sump and its peers side by side, and checks sump's performance targets.
///
/// With no filter it runs everything. It fails if a run crashes or gives a wrong checksum; a missed
/// target is only reported.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Options {
    #[command(subcommand)]
    command: Option<Command>,

    /// Run only these workloads
    #[arg(short, long, value_delimiter = ',')]
    workload: Vec<String>,

    /// Run only these peers and collectors
    #[arg(short, long, value_delimiter = ',')]
    contender: Vec<String>,

    /// Run only on this allocator
    #[arg(short, long)]
    allocator: Option<Allocator>,

    /// Run only what these targets need: `all`, or parts of names, as in `pauses` or `trees/copying`
    #[arg(short, long, value_delimiter = ',', conflicts_with_all = ["workload", "contender", "allocator"])]
    target: Vec<String>,

    /// Runs of each contender
    #[arg(short, long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=1000))]
    runs: u32,
}

#[derive(Subcommand)]
enum Command {
    Matrix(matrix::Options),
}

impl Options {
    /// The jobs to run, and the targets that they are enough to judge.
    fn select(&self, catalogue: &Catalogue) -> Result<(Vec<Job>, Vec<Target>)> {
        let mut targets = targets::all(catalogue);
        let mut jobs = catalogue.jobs.clone();
        if !self.target.is_empty() {
            if let Some(unknown) =
                self.target.iter().find(|&part| !targets.iter().any(|it| selects(part, it)))
            {
                let names = distinct(targets.iter().map(|target| &target.name)).join(", ");
                bail!("unknown target {unknown:?}; use all, or parts of {names}");
            }
            targets.retain(|target| self.target.iter().any(|pattern| selects(pattern, target)));
            jobs.retain(|job| targets.iter().any(|target| target.jobs().any(|it| it == job)));
        } else if !self.workload.is_empty()
            || !self.contender.is_empty()
            || self.allocator.is_some()
        {
            keep_named(&mut jobs, "workload", &self.workload, |job| &job.workload)?;
            keep_named(&mut jobs, "contender", &self.contender, |job| &job.contender)?;
            jobs.retain(|job| self.allocator.is_none_or(|allocator| allocator == job.allocator));
            targets.retain(|target| target.jobs().all(|job| jobs.contains(job)));
        }
        // Rivals run close together in time, and the probes after them all.
        let order = distinct(catalogue.jobs.iter().map(|job| &job.workload));
        jobs.sort_by_key(|job| order.iter().position(|&workload| workload == job.workload));
        for job in targets.iter().flat_map(Target::jobs) {
            if !jobs.contains(job) {
                jobs.push(job.clone());
            }
        }
        Ok((jobs, targets))
    }
}

fn selects(pattern: &str, target: &Target) -> bool {
    pattern == "all"
        || pattern.split('/').all(|wanted| target.name.split('/').any(|part| part == wanted))
}

/// Keeps the jobs whose `field` is among `names`, or all of them if no name is given.
fn keep_named(
    jobs: &mut Vec<Job>,
    kind: &str,
    names: &[String],
    field: fn(&Job) -> &String,
) -> Result<()> {
    let valid = distinct(jobs.iter().map(field));
    if let Some(unknown) = names.iter().find(|name| !valid.contains(&name.as_str())) {
        bail!("no {kind} {unknown:?} to run; choose from {}", valid.join(", "));
    }
    jobs.retain(|job| names.is_empty() || names.contains(field(job)));
    Ok(())
}

/// Returns the number of jobs that failed.
fn run(options: &Options) -> Result<usize> {
    let (jobs, targets) = options.select(&Catalogue::load()?)?;
    process::build(jobs.iter().filter_map(Job::binary))?;
    let results = Results::measure(jobs, options.runs, matrix::prepare_and_run);

    let out = &mut io::stdout().lock();
    match report::workloads(out, &results).and_then(|()| report::targets(out, &targets, &results)) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
        printed => printed?,
    }
    Ok(results.failures())
}

fn main() -> ExitCode {
    let options = Options::parse();
    let failures = match &options.command {
        Some(Command::Matrix(options)) => matrix::run(options),
        None => run(&options),
    };
    match failures {
        Ok(0) => return ExitCode::SUCCESS,
        Ok(failures) => eprintln!("error: {failures} of the jobs failed; their rows say how"),
        Err(error) => eprintln!("error: {error:#}"),
    }
    ExitCode::FAILURE
}
