//! Runs a child process within limits, and measures it from outside.

mod capture;
#[allow(unsafe_code)]
mod group;
pub mod memory;

use std::io;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant, SystemTime};

use capture::Capture;
pub use capture::Output;
use group::Group;
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use crate::log::timeline::{Sizes, Timeline};

/// How often RSS is read and the limits are checked. A child's exit is noticed at once.
const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// Finding a group's members costs far more than reading their RSS.
const POLLS_PER_SEARCH: u64 = 4;

/// What one child may use.
#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Duration,
    pub resident_bytes: Option<u64>,
}

/// Why the supervisor rejected a run.
#[derive(Clone, Copy)]
pub enum Breach {
    Time(Duration),
    Memory(u64),
}

/// A child that has ended.
pub struct Finished {
    pub status: ExitStatus,
    pub breach: Option<Breach>,
    pub wall_time: Duration,
    /// Of the child and of the descendants that it waited for.
    pub cpu_time: Duration,
    /// Of the largest of those processes.
    pub peak_rss_bytes: u64,
    /// Of the whole group, by the time since the Unix epoch.
    pub rss: Timeline,
    pub stdout: Output,
    pub stderr: Output,
}

/// Runs children, one at a time.
pub struct Supervisor {
    limits: Limits,
    /// The signal that asked this process to stop, or zero.
    interruption: Arc<AtomicUsize>,
}

impl Supervisor {
    /// Takes over the signals that would end this process. A child is in a process group of its
    /// own, which a terminal's Ctrl-C does not reach, so it would otherwise be left running.
    pub fn new(limits: Limits) -> io::Result<Self> {
        let interruption = Arc::default();
        for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM] {
            if !group::is_ignored(signal) {
                signal_hook::flag::register_usize(signal, Arc::clone(&interruption), signal as _)?;
            }
        }
        if group::is_ignored(SIGCHLD) {
            // The kernel would reap each child at once, with its status and its figures, and its id
            // could be a stranger's by the time of the kill. Any handler prevents that.
            signal_hook::flag::register(SIGCHLD, Arc::default())?;
        }
        Ok(Supervisor { limits, interruption })
    }

    /// The signal that asked this process to stop, if one has come.
    pub fn interruption(&self) -> Option<u8> {
        Some(self.interruption.load(Ordering::Relaxed) as u8).filter(|&signal| signal != 0)
    }

    /// Runs `command` to its end and kills whatever it left running. Returns `None` if this
    /// process was interrupted first.
    pub fn run(&self, command: &mut Command) -> io::Result<Option<Finished>> {
        let (started, date) =
            (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        let mut group = Group::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()))?;
        let exit = group.watch_leader()?;
        let (stdout, stderr) = group.take_pipes();
        let (stdout, stderr) = (Capture::start(stdout)?, Capture::start(stderr)?);

        let (mut rss, mut members, mut polls) = (Timeline::default(), Vec::new(), 0);
        let (ended, breach) = loop {
            match exit.recv_timeout(POLL_INTERVAL) {
                Ok(ended) => break (ended, None),
                Err(RecvTimeoutError::Timeout) => {}
                Err(error) => return Err(io::Error::other(error)),
            }
            if self.interruption().is_some() {
                return Ok(None);
            }
            if polls % POLLS_PER_SEARCH == 0 {
                members = memory::members(&group);
            }
            polls += 1;
            let (bytes, elapsed) = (memory::of_all(&members), started.elapsed());
            if bytes > 0 {
                rss.push(
                    (date + elapsed).as_nanos() as u64,
                    Sizes { rss: bytes, ..Sizes::default() },
                );
            }
            if let Some(breach) = self.breach(elapsed, bytes) {
                break (Instant::now(), Some(breach));
            }
        };

        let usage = group.end()?;
        let wall_time = ended - started;
        Ok(Some(Finished {
            status: usage.status,
            // A run can pass a limit and end between two polls.
            breach: breach.or(self.breach(wall_time, usage.peak_rss_bytes)),
            wall_time,
            cpu_time: usage.cpu_time,
            peak_rss_bytes: usage.peak_rss_bytes,
            rss,
            stdout: stdout.finish(),
            stderr: stderr.finish(),
        }))
    }

    fn breach(&self, elapsed: Duration, resident_bytes: u64) -> Option<Breach> {
        match self.limits.resident_bytes {
            Some(limit) if resident_bytes > limit => Some(Breach::Memory(limit)),
            _ => (elapsed > self.limits.time).then_some(Breach::Time(self.limits.time)),
        }
    }
}
