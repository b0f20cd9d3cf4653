//! A run that fails is a row that says so, and the other rows survive.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use serde_json::Value;

use crate::{Ran, Run, Sandbox, assert_mentions};

/// Runs `fault` on `none` alone, and returns that row's status and message.
#[track_caller]
fn fail_on_none(sandbox: &Sandbox, options: &str, fault: &str, code: i32) -> (Value, String) {
    let script = format!("start 0; [ $SUMP_COLLECTOR = none ] || exit 0; echo >> tries; {fault}");
    let ran = sandbox.script(&format!("--runs 2 --json {options}"), &script).exits(code);
    assert_eq!(ran.column("status")[0], "ok");
    for key in ["checksum", "seconds", "max_pause_ms", "peak_rss_bytes"] {
        let column = ran.column(key);
        assert!(column[0].is_number() && column[1].is_null(), "{key}: {column:?}");
    }
    assert_eq!(sandbox.read("tries"), "\n", "a collector that failed is not run again");
    (ran.column("status")[1].clone(), ran.column("message")[1].as_str().unwrap().to_owned())
}

/// Starts a grandchild that would outlive the test, holding the `alive` pipe open.
const LINGER: &str = "mkfifo alive; exec 3<> alive; sleep 600 & echo > started";

/// Returns once no process holds the `alive` pipe open for writing.
fn assert_nothing_lingers(sandbox: &Sandbox) {
    let mut options = File::options();
    let pipe = options.read(true).custom_flags(libc::O_NONBLOCK).open(sandbox.path("alive"));
    let mut pipe = pipe.unwrap();
    eventually("the grandchild is gone", || matches!(pipe.read(&mut [0]), Ok(0)));
}

fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    for _ in 0..3000 {
        if holds() {
            return;
        }
        thread::sleep(Duration::from_millis(20));
    }
    panic!("gave up waiting until {what}");
}

#[test]
fn a_fatal_signal_is_a_crash() {
    let (status, message) = fail_on_none(&Sandbox::new(), "", "ulimit -c 0; kill -SEGV $$", 1);
    assert_eq!((status.as_str().unwrap(), &*message), ("crashed", "crashed: SIGSEGV"));
}

#[test]
fn a_panic_is_a_crash_that_quotes_its_message() {
    let fault = r"printf 'thread main panicked at a.rs:1:1:\nboom\nnote: hint\n' >&2; exit 101";
    let (status, message) = fail_on_none(&Sandbox::new(), "", fault, 1);
    assert_eq!((status.as_str().unwrap(), &*message), ("crashed", "crashed: exit code 101: boom"));
}

#[test]
fn a_timeout_kills_the_whole_process_group() {
    let sandbox = Sandbox::new();
    let (status, message) = fail_on_none(&sandbox, "--timeout 3s", &format!("{LINGER}; wait"), 0);
    assert_eq!(status, "timed-out");
    assert_mentions(&message, &["3s", "--timeout"]);
    assert_nothing_lingers(&sandbox);
}

#[test]
fn what_a_finished_run_left_behind_is_killed() {
    let sandbox = Sandbox::new();
    let script = format!("start 0; [ -e alive ] || {{ {LINGER}; }}");
    sandbox.script("--runs 1", &script).exits(0);
    assert_nothing_lingers(&sandbox);
}

#[test]
fn a_workload_past_the_memory_limit_is_out_of_memory() {
    let arguments = "--collectors generational,none --runs 1 --memory-limit 140MiB";
    let ran = Sandbox::new().compare(arguments).exits(0);
    assert_mentions(&ran.stdout, &["out of memory: passed 140.0 MiB", "Every checksum is"]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_limit_stops_a_grandchild_that_would_go_on() {
    let fault = r#""$SUMP" worker trees; echo > finished"#;
    let sandbox = Sandbox::new();
    assert_eq!(fail_on_none(&sandbox, "--memory-limit 64MiB", fault, 0).0, "out-of-memory");
    assert_eq!(sandbox.read("finished"), "");
}

#[test]
#[cfg(target_os = "linux")]
fn an_allocation_that_the_system_refuses_is_out_of_memory() {
    // The standard library deadlocks if it runs out of memory while it prints a backtrace.
    let fault = r#"ulimit -c 0; ulimit -v 200000; RUST_BACKTRACE=0 exec "$SUMP" worker trees"#;
    let (status, message) = fail_on_none(&Sandbox::new(), "", fault, 0);
    assert_eq!(status, "out-of-memory", "{message}");
}

#[test]
fn a_kill_from_outside_is_taken_for_the_kernels() {
    let (status, message) = fail_on_none(&Sandbox::new(), "", "kill -KILL $$", 0);
    assert_eq!(status, "out-of-memory");
    assert_mentions(&message, &["SIGKILL"]);
}

#[test]
fn a_damaged_log_is_a_row_that_names_the_line() {
    let (status, message) = fail_on_none(&Sandbox::new(), "", r#"echo junk >> "$SUMP_LOG""#, 0);
    assert_eq!(status, "bad-log");
    assert_mentions(&message, &["line 2"]);
}

#[test]
fn an_interruption_ends_the_run_and_keeps_the_finished_rows() {
    let sandbox = Sandbox::new();
    let script = format!("start 0; [ $SUMP_COLLECTOR = none ] || exit 0; {LINGER}; wait");
    let mut command = sandbox.script("--json --html page.html", &script);
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    eventually("the second run starts", || sandbox.path("started").exists());
    Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).exits(0);

    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!(ran.code, Some(128 + libc::SIGTERM));
    assert_eq!(ran.column("status"), ["ok", "interrupted"]);
    assert_eq!(sandbox.result_in("page.html"), ran.json());
    assert_nothing_lingers(&sandbox);
}
