//! The matrix: the same workloads on sump's collectors and on other languages' runtimes.

mod machine;
mod result;
mod runtimes;
mod tables;
#[cfg(test)]
mod tests;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;

use self::machine::Machine;
use self::runtimes::Runtime;
use crate::job::{Allocator, Job, Program, Worker};
use crate::process::{self, NotInstalled, Sample};
use crate::results::{Results, Series};

/// A run that does nothing is short and noisy, so it is taken this many times for each round.
const STARTS_PER_ROUND: u32 = 3;

/// Runs the same workloads on sump's collectors and on other languages' runtimes.
///
/// It prints a table for each workload, and writes a result that `sump report` reads. It fails if a
/// run crashes or gives a wrong checksum; a runtime that is missing is only reported.
#[derive(Args)]
pub struct Options {
    /// Run these workloads
    #[arg(
        short,
        long,
        value_delimiter = ',',
        value_parser = ["mainline", "trees", "cache", "splay"],
        default_value = "mainline,trees,cache"
    )]
    workload: Vec<String>,

    /// Run only these collectors and runtimes; `sump` and `jvm` stand for all of theirs
    #[arg(short, long, value_delimiter = ',')]
    contender: Vec<String>,

    /// Runs of each contender
    #[arg(short, long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=1000))]
    runs: u32,

    /// Write WORKLOAD.json here [default: bench/target/matrix/results]
    #[arg(short, long, value_name = "FOLDER")]
    out: Option<PathBuf>,

    /// Also put the tables between this Markdown file's `<!-- matrix -->` and `<!-- /matrix -->`
    #[arg(long, value_name = "FILE")]
    update: Option<PathBuf>,
}

/// Returns the number of jobs that failed.
pub fn run(options: &Options) -> Result<usize> {
    let default = || Path::new(process::WORKSPACE).join("target/matrix/results");
    let folder = options.out.clone().unwrap_or_else(default);
    let workloads = crate::catalogue::distinct(&options.workload);
    let result_path = |workload| folder.join(format!("{workload}.json"));

    // Minutes of measuring should not end in finding that there is nowhere to put the figures.
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    if let Some(page) = &options.update {
        update(page, None)?;
    }

    process::build([Worker::Ours.binary(Allocator::System)])?;
    let entries = process::list(Worker::Ours)?.into_iter();
    let collectors = entries.filter(|(workload, _)| workload == "trees").map(|(_, name)| name);
    let contenders = select(collectors.collect(), runtimes::ALL, &options.contender)?;
    for workload in &workloads {
        ensure!(
            contenders.iter().any(|contender| contender.job(workload).is_some()),
            "none of those contenders runs {workload}"
        );
    }
    let matrix = Matrix::measure(contenders, &workloads, options.runs);

    let machine = Machine::this();
    let tables = tables::all(&matrix, &workloads, &machine);
    match io::stdout().write_all(tables.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
        printed => printed?,
    }
    for workload in workloads {
        let (path, result) = (result_path(workload), result::of(&matrix, workload, &machine));
        write(&path, &format!("{result:#}\n"))?;
    }
    eprintln!("The results are in {}", fs::canonicalize(&folder)?.display());
    if let Some(page) = &options.update {
        update(page, Some(&tables))?;
    }
    Ok(matrix.failures())
}

/// The job that runs `workload` on one of the matrix's runtimes.
pub fn runtime_job(workload: &str, contender: &str) -> Job {
    let runtime = runtimes::ALL.iter().find(|runtime| runtime.contender == contender);
    Job::new(workload, contender, Program::Runtime(runtime.expect("a known runtime").run))
}

/// Runs any job, having first brought a runtime's program up to date.
pub fn prepare_and_run(job: &Job) -> Result<Sample> {
    for runtime in runtimes::ALL.iter().filter(|it| job.program == Program::Runtime(it.run)) {
        runtime.prepare()?;
    }
    process::run(job)
}

/// Puts `tables` in the page. With none, only checks that it could.
fn update(page: &Path, tables: Option<&str>) -> Result<()> {
    let name = page.display();
    let text = fs::read_to_string(page).with_context(|| format!("cannot read {name}"))?;
    let updated = tables::spliced(&text, tables.unwrap_or_default())
        .with_context(|| format!("{name} has no place for the tables"))?;
    write(page, if tables.is_some() { &updated } else { &text })
}

fn write(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// The contenders that `names` choose, or all of them if there is no name, ready to run.
fn select(
    mut collectors: Vec<String>,
    runtimes: &'static [Runtime],
    names: &[String],
) -> Result<Vec<Contender>> {
    let valid: Vec<&str> = ["sump", "jvm"]
        .into_iter()
        .chain(collectors.iter().map(String::as_str))
        .chain(runtimes.iter().map(|runtime| runtime.contender))
        .collect();
    if let Some(unknown) = names.iter().find(|name| !valid.contains(&name.as_str())) {
        bail!("no contender {unknown:?} to run; choose from {}", valid.join(", "));
    }
    let chosen = |wanted: &str| names.is_empty() || names.iter().any(|name| name == wanted);
    collectors.retain(|collector| chosen(collector) || chosen("sump"));
    let runtimes = runtimes
        .iter()
        .filter(|it| chosen(it.contender) || it.contender.starts_with("jvm-") && chosen("jvm"))
        .map(|runtime| Contender::Runtime(runtime, runtime.prepare()));
    Ok(collectors.into_iter().map(Contender::Collector).chain(runtimes).collect())
}

enum Contender {
    Collector(String),
    /// With its name and version, or the reason that it cannot run.
    Runtime(&'static Runtime, Result<String>),
}

impl Contender {
    fn name(&self) -> &str {
        match self {
            Contender::Collector(name) => name,
            Contender::Runtime(runtime, _) => runtime.contender,
        }
    }

    fn runtime(&self) -> Option<&str> {
        match self {
            Contender::Collector(_) => None,
            Contender::Runtime(runtime, version) => {
                Some(version.as_deref().unwrap_or(runtime.product))
            }
        }
    }

    fn job(&self, workload: &str) -> Option<Job> {
        let program = match self {
            Contender::Collector(_) => Program::Entry(Worker::Ours),
            Contender::Runtime(runtime, _) if workload == "splay" && !runtime.has_splay => {
                return None;
            }
            Contender::Runtime(runtime, _) => Program::Runtime(runtime.run),
        };
        Some(Job::new(workload, self.name(), program))
    }

    /// A run that does nothing.
    fn idle_job(&self) -> Job {
        match self {
            Contender::Collector(name) => Job::new("idle-mutate", name, Program::Probe(1)),
            Contender::Runtime(runtime, _) => {
                Job::new("idle", runtime.contender, Program::Runtime(runtime.run))
            }
        }
    }

    fn run(&self, job: &Job) -> Result<Sample> {
        match self {
            Contender::Runtime(_, Err(error)) if error.is::<NotInstalled>() => {
                Err(anyhow!(NotInstalled(error.root_cause().to_string())))
            }
            Contender::Runtime(_, Err(error)) => Err(anyhow!("{error:#}")),
            _ => process::run(job),
        }
    }
}

struct Matrix {
    contenders: Vec<Contender>,
    rounds: u32,
    runs: Results,
    starts: Results,
}

/// One contender on one workload.
struct Row<'a> {
    contender: &'a Contender,
    runs: &'a Series,
    starts: &'a Series,
}

impl Matrix {
    fn measure(contenders: Vec<Contender>, workloads: &[&str], rounds: u32) -> Self {
        let run = |job: &Job| {
            let contender = contenders.iter().find(|it| it.name() == job.contender);
            contender.expect("each job is made from a contender").run(job)
        };
        // These go first, and so bring each runtime's files into memory.
        let idle_jobs = contenders.iter().map(Contender::idle_job).collect();
        let starts = Results::measure(idle_jobs, STARTS_PER_ROUND * rounds, run);
        let jobs = workloads
            .iter()
            .flat_map(|workload| contenders.iter().filter_map(|it| it.job(workload)));
        let runs = Results::measure(jobs.collect(), rounds, run);
        Matrix { contenders, rounds, runs, starts }
    }

    fn rows(&self, workload: &str) -> Vec<Row<'_>> {
        let rows =
            self.contenders.iter().zip(&self.starts.series).filter_map(|(contender, starts)| {
                Some(Row { contender, runs: self.runs.of(&contender.job(workload)?)?, starts })
            });
        rows.collect()
    }

    fn failures(&self) -> usize {
        self.runs.failures() + self.starts.failures()
    }
}

impl Row<'_> {
    fn error(&self) -> Option<&anyhow::Error> {
        self.runs.error.as_ref().or(self.starts.error.as_ref())
    }

    /// The median time of a process that does nothing, for a row that has other figures.
    fn startup(&self) -> Option<f64> {
        self.starts.median("process_seconds").filter(|_| self.runs.error.is_none())
    }
}
