//! Drives `sump advise`, and the help and completions of every command, as a user would.

mod answers;
mod cures;
mod measured;
mod pty;
mod shell;

use std::process::{Command, Stdio};

use serde_json::Value;

const SUMP: &str = env!("CARGO_BIN_EXE_sump");

/// `sump` with `arguments`, which are split at spaces.
fn sump(arguments: &str) -> Command {
    let mut command = Command::new(SUMP);
    command.args(arguments.split_whitespace()).stdin(Stdio::null());
    for name in
        ["SUMP_COLLECTOR", "SUMP_STRESS", "SUMP_LOG", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"]
    {
        command.env_remove(name);
    }
    command
}

#[derive(Debug)]
struct Ran {
    stdout: String,
    stderr: String,
}

impl Ran {
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

trait Run {
    /// Runs the command, which must exit with `code`.
    fn exits(&mut self, code: i32) -> Ran;
}

impl Run for Command {
    #[track_caller]
    fn exits(&mut self, code: i32) -> Ran {
        let output = self.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let ran = Ran { stdout: text(output.stdout), stderr: text(output.stderr) };
        assert_eq!(output.status.code(), Some(code), "{ran:#?}");
        ran
    }
}

#[track_caller]
fn assert_mentions(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}
