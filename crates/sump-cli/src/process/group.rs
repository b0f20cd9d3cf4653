//! A child and its descendants, as one process group. All of this crate's `unsafe` is here.

use std::io::{self, ErrorKind};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStderr, ChildStdout, Command, ExitStatus};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{mem, ptr, thread};

use libc::{c_int, pid_t};

/// The unit of `ru_maxrss`, in bytes.
const MAXRSS_UNIT: u64 = if cfg!(target_vendor = "apple") { 1 } else { 1024 };

/// What the kernel counted for a group's leader and the descendants that it waited for.
pub struct Usage {
    pub status: ExitStatus,
    pub cpu_time: Duration,
    pub peak_rss_bytes: u64,
}

/// A process group, killed when this is dropped.
///
/// The leader is reaped only after the kill. Until then its id cannot be reused, so the signal
/// reaches no stranger.
pub struct Group {
    leader: Child,
    reaped: bool,
}

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        // A hook also makes std use `fork`. After `posix_spawn`, which shares this process's
        // memory until `exec`, Linux would report our peak RSS as the least that the child used.
        // SAFETY: the hook makes one system call at most, so it is async-signal-safe.
        unsafe { command.pre_exec(die_with_parent) };
        Ok(Group { leader: command.process_group(0).spawn()?, reaped: false })
    }

    /// Takes the leader's standard output and error, which must have been piped.
    pub fn take_pipes(&mut self) -> (ChildStdout, ChildStderr) {
        self.leader.stdout.take().zip(self.leader.stderr.take()).expect("both streams are piped")
    }

    /// Returns a channel that yields the moment at which the leader exits.
    pub fn watch_leader(&self) -> io::Result<Receiver<Instant>> {
        let (sender, receiver) = mpsc::channel();
        let id = self.leader.id() as libc::id_t;
        thread::Builder::new().spawn(move || {
            let mut info = mem::MaybeUninit::uninit();
            let unreaped = libc::WEXITED | libc::WNOWAIT;
            // SAFETY: `info` is valid for the write.
            retry(|| unsafe { libc::waitid(libc::P_PID, id, info.as_mut_ptr(), unreaped) }).ok()?;
            sender.send(Instant::now()).ok()
        })?;
        Ok(receiver)
    }

    pub fn contains(&self, process: pid_t) -> bool {
        // SAFETY: the call takes no pointer.
        unsafe { libc::getpgid(process) == self.id() }
    }

    /// Kills every member that is still running.
    pub fn end(mut self) -> io::Result<Usage> {
        self.kill_and_reap()
    }

    fn id(&self) -> pid_t {
        self.leader.id() as pid_t
    }

    fn kill_and_reap(&mut self) -> io::Result<Usage> {
        // The leader gets a signal of its own in case it has left the group.
        for target in [-self.id(), self.id()] {
            // SAFETY: the call takes no pointer.
            unsafe { libc::kill(target, libc::SIGKILL) };
        }
        self.reaped = true;

        let mut status = 0;
        // SAFETY: `rusage` holds only integers.
        let mut usage: libc::rusage = unsafe { mem::zeroed() };
        // SAFETY: both pointers are valid for writes.
        retry(|| unsafe { libc::wait4(self.id(), &mut status, 0, &mut usage) })?;
        Ok(Usage {
            status: ExitStatus::from_raw(status),
            cpu_time: duration(usage.ru_utime) + duration(usage.ru_stime),
            peak_rss_bytes: usage.ru_maxrss as u64 * MAXRSS_UNIT,
        })
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        if !self.reaped {
            let _ = self.kill_and_reap();
        }
    }
}

/// Whether this process ignores `signal`, as it does `SIGHUP` under `nohup`.
pub fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// Covers the one end that the supervisor cannot handle: its own `SIGKILL`.
fn die_with_parent() -> io::Result<()> {
    #[cfg(target_os = "linux")]
    // SAFETY: this request takes no pointer.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
    }
    Ok(())
}

fn retry(mut system_call: impl FnMut() -> c_int) -> io::Result<()> {
    while system_call() == -1 {
        let error = io::Error::last_os_error();
        if error.kind() != ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(())
}

fn duration(time: libc::timeval) -> Duration {
    Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64)
}
