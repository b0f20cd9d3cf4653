//! Runs part of a test in a process of its own, for what a process has only one of: its
//! environment, its resident set and its resource limits.

use std::cell::Cell;
use std::ffi::OsStr;
use std::process::{Command, Output};
use std::{env, thread};

/// Tells a child which of its test's calls to [`in_child`] it was started for.
const CALL: &str = "TEST_CHILD_CALL";
const FINISHED: &str = "the child's part is finished";

/// Runs `body` in a new process that has `variables` and no other variable of sump's.
///
/// The child runs the calling test again and skips its other calls to this function, so the test
/// must do nothing with an effect outside them.
pub fn in_child(variables: &[(&str, &OsStr)], body: impl FnOnce()) {
    let Some(output) = output_of_child(variables, body) else { return };
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stdout).contains(FINISHED),
        "a child with {variables:?} ended with {}:\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr),
    );
}

/// [`in_child`] for a `body` that may fail. Returns nothing in a child.
pub fn output_of_child(variables: &[(&str, &OsStr)], body: impl FnOnce()) -> Option<Output> {
    thread_local!(static CALLS: Cell<u32> = const { Cell::new(0) });
    let call = CALLS.replace(CALLS.get() + 1).to_string();

    if let Ok(wanted) = env::var(CALL) {
        if wanted == call {
            body();
            println!("{FINISHED}");
        }
        return None;
    }

    let test = thread::current();
    let test = test.name().expect("a test's thread is named after it");
    let mut command = Command::new(env::current_exe().unwrap());
    command.args([test, "--exact", "--nocapture"]);
    for name in ["SUMP_COLLECTOR", "SUMP_STRESS", "SUMP_LOG"] {
        command.env_remove(name);
    }
    command.envs(variables.iter().copied()).env(CALL, &call);
    Some(command.output().unwrap())
}
