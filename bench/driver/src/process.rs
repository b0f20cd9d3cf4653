//! Builds the workers, and runs one job as a child process.

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::ffi::OsStr;
use std::hash::Hasher;
use std::io::{self, Read};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail, ensure};
use fnv::FnvHasher;

use crate::job::{Allocator, Counter, Job, Program, Worker};

pub const WORKSPACE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
pub const TIMEOUT_SECONDS: u32 = 300;
/// The unit of `ru_maxrss`, in bytes.
const RSS_UNIT: f64 = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };

/// What one run measured. Times are in seconds and sizes in bytes.
#[derive(Default)]
pub struct Sample {
    pub checksum: Option<u64>,
    pub figures: BTreeMap<String, f64>,
}

/// Brings the named binaries up to date. They are always optimised, whatever the driver is.
pub fn build(binaries: impl IntoIterator<Item = String>) -> Result<()> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(WORKSPACE).args([
        "build",
        "--release",
        "--quiet",
        "--workspace",
        "--target-dir",
    ]);
    cargo.arg(target_directory()?);
    let binaries = BTreeSet::from_iter(binaries);
    cargo.args(binaries.iter().flat_map(|binary| ["--bin", binary]));
    ensure!(
        binaries.is_empty() || cargo.status().context("cannot run cargo")?.success(),
        "the workers did not build"
    );
    Ok(())
}

/// The workload and contender of each of a worker's entries.
pub fn list(worker: Worker) -> Result<Vec<(String, String)>> {
    let finished = finish(command(binary_path(&worker.binary(Allocator::System))?))?;
    Ok(pairs(&finished.output)
        .map(|(workload, contender)| (workload.into(), contender.into()))
        .collect())
}

/// Runs the job once.
pub fn run(job: &Job) -> Result<Sample> {
    let worker_line = |last: &[String]| -> Result<Vec<PathBuf>> {
        let binary = binary_path(&job.binary().context("the job has no worker")?)?;
        let args = [&job.workload, &job.contender].into_iter().chain(last);
        Ok([binary].into_iter().chain(args.map(PathBuf::from)).collect())
    };
    match job.program {
        Program::Entry(_) => run_line(&worker_line(&[])?)?.reported(),
        Program::Probe(size) => run_line(&worker_line(&[size.to_string()])?)?.reported(),
        Program::External(line) => Ok(run_line(line)?.observed()),
        Program::ExternalProbe(line) => run_line(line)?.reported(),
        Program::Runtime(line) => run_line(&[line, &[&job.workload]].concat())?.reported(),
        Program::Counted(counter) => {
            // Start-up and exit cancel in the difference. Both counts have the same number of digits.
            const ROUNDS: u32 = 10_000;
            let total = |rounds: u32| count(counter, &worker_line(&[rounds.to_string()])?);
            let each = (total(2 * ROUNDS)? - total(ROUNDS)?) / f64::from(ROUNDS);
            Ok(Sample { checksum: None, figures: [("count".into(), each)].into() })
        }
    }
}

/// What a command line prints, when run in `bench/`.
pub fn output(line: &[&str]) -> Result<String> {
    Ok(run_line(line)?.output)
}

/// The events that `counter`'s tool sees in a whole run of the command line.
fn count(counter: Counter, line: &[PathBuf]) -> Result<f64> {
    let (tool, options): (_, &[_]) = match counter {
        Counter::Instructions => {
            ("valgrind", &["--tool=callgrind", "--callgrind-out-file=/dev/null", "--log-fd=1"])
        }
        Counter::SystemCalls => ("strace", &["-f", "-c", "-U", "calls,name", "-o", "/dev/stdout"]),
    };
    let mut command = command(tool);
    command.args(options).args(line);
    let output = finish(command)?.output;
    let total = output.lines().find_map(|line| match counter {
        Counter::Instructions => line.split_once("Collected :").map(|(_, total)| total),
        Counter::SystemCalls => line.strip_suffix("total"),
    });
    total
        .and_then(|total| total.trim().parse().ok())
        .with_context(|| format!("{tool} printed no total"))
}

/// A child that exited with success.
struct Finished {
    output: String,
    seconds: f64,
    /// In all its threads, and in the kernel.
    cpu_seconds: f64,
    peak_rss: f64,
}

impl Finished {
    /// The figures of a worker, which times itself.
    fn reported(self) -> Result<Sample> {
        let figures = [
            ("process_seconds".into(), self.seconds),
            ("cpu_seconds".into(), self.cpu_seconds),
            ("peak_rss".into(), self.peak_rss),
        ];
        let mut sample = Sample { checksum: None, figures: figures.into() };
        for (name, value) in pairs(&self.output) {
            if name == "checksum" {
                sample.checksum = Some(value.parse()?);
            } else {
                sample.figures.insert(name.into(), value.parse()?);
            }
        }
        Ok(sample)
    }

    /// The figures of a program that knows nothing of the benchmark. Its output is hashed as a
    /// Lox script's is, so that the two can be compared.
    fn observed(self) -> Sample {
        let mut hasher = FnvHasher::default();
        hasher.write(self.output.as_bytes());
        let figures = [("seconds".into(), self.seconds), ("peak_rss".into(), self.peak_rss)];
        Sample { checksum: Some(hasher.finish()), figures: figures.into() }
    }
}

fn pairs(output: &str) -> impl Iterator<Item = (&str, &str)> {
    output.lines().filter_map(|line| line.split_once(' '))
}

fn target_directory() -> Result<PathBuf> {
    let driver = env::current_exe()?;
    Ok(driver
        .ancestors()
        .nth(2)
        .context("the driver is not in a target directory; start it with cargo run")?
        .into())
}

fn binary_path(binary: &str) -> Result<PathBuf> {
    Ok(target_directory()?.join("release").join(binary))
}

/// A command that runs with sump's default settings, and dies if it takes too long.
fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(WORKSPACE).stdin(Stdio::null()).stdout(Stdio::piped());
    for (name, _) in
        env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SUMP_"))
    {
        command.env_remove(name);
    }
    // SAFETY: `alarm` is async-signal-safe, so it may be called between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::alarm(TIMEOUT_SECONDS);
            Ok(())
        })
    };
    command
}

fn run_line(line: &[impl AsRef<OsStr>]) -> Result<Finished> {
    let (program, args) = line.split_first().context("the command line is empty")?;
    let mut command = command(program);
    command.args(args);
    finish(command)
}

fn finish(mut command: Command) -> Result<Finished> {
    let start = Instant::now();
    let mut child = command.spawn().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            anyhow!(NotInstalled(format!("{} is not installed", command.get_program().display())))
        }
        _ => anyhow!("cannot start {}: {error}", command.get_program().display()),
    })?;
    let mut output = Vec::new();
    let read =
        child.stdout.take().context("the child's output is not piped")?.read_to_end(&mut output);
    let (status, usage) = wait(child.id())?;
    let seconds = start.elapsed().as_secs_f64();
    read?;
    if status.signal() == Some(libc::SIGALRM) {
        bail!("timed out after {TIMEOUT_SECONDS} s");
    }
    ensure!(status.success(), "failed with {status}");
    let output = String::from_utf8_lossy(&output).into_owned();
    let in_seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let cpu_seconds = in_seconds(usage.ru_utime) + in_seconds(usage.ru_stime);
    Ok(Finished { output, seconds, cpu_seconds, peak_rss: usage.ru_maxrss as f64 * RSS_UNIT })
}

/// Like `Child::wait`, but also returns the resources that the child used.
fn wait(pid: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    let mut usage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals of the types that `wait4` writes.
    if unsafe { libc::wait4(pid as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((ExitStatus::from_raw(status), usage))
}

/// A tool or an external contender is missing: its rows say so, and the benchmark has not failed.
#[derive(Debug)]
pub struct NotInstalled(pub String);

impl std::fmt::Display for NotInstalled {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn external(line: &'static [&'static str]) -> Result<Sample> {
        run(&Job::new("test", "test", Program::External(line)))
    }

    #[test]
    fn an_external_programs_checksum_follows_its_output() {
        let checksum = |line| external(line).unwrap().checksum;
        assert_eq!(checksum(&["echo", "1"]), checksum(&["sh", "-c", "echo 1"]));
        assert_ne!(checksum(&["echo", "1"]), checksum(&["echo", "2"]));
    }

    #[test]
    fn a_missing_program_is_told_from_a_failing_one() {
        assert!(external(&["no-such-interpreter"]).is_err_and(|error| error.is::<NotInstalled>()));
        assert!(
            external(&["false"])
                .is_err_and(|error| error.to_string() == "failed with exit status: 1")
        );
    }
}
