//! Runs the `sump` binary, for each of the suites.

#![allow(dead_code, reason = "no suite uses all of this")]

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;
use sump::{Heap, Trace};

pub const SUMP: &str = env!("CARGO_BIN_EXE_sump");

/// `sump` with `arguments`, which are split at spaces.
pub fn sump(arguments: &str) -> Command {
    let mut command = isolated(SUMP);
    command.args(arguments.split(' ').filter(|word| !word.is_empty()));
    command
}

/// A command that has no input, and none of the caller's settings.
pub fn isolated(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env("SUMP", SUMP).stdin(Stdio::null());
    for name in
        ["SUMP_COLLECTOR", "SUMP_STRESS", "SUMP_LOG", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"]
    {
        command.env_remove(name);
    }
    command
}

/// Writes a snapshot of a heap that holds this many objects of the type `Session`.
pub fn write_snapshot(path: &Path, sessions: u64) {
    #[derive(Trace)]
    struct Session(u64);

    let mut heap = Heap::new();
    let _roots =
        heap.mutate(|m| Vec::from_iter((0..sessions).map(|id| m.root(m.alloc(Session(id))))));
    heap.write_heap_snapshot(File::create(path).unwrap()).unwrap();
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// The value of `key` in each row.
    pub fn column(&self, key: &str) -> Vec<Value> {
        let json = self.json();
        let cell =
            |row: &Value| row.get(key).unwrap_or_else(|| panic!("no {key} in {row}")).clone();
        json["results"].as_array().unwrap().iter().map(cell).collect()
    }
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

pub trait Run {
    /// Runs the command, which must exit with `code`.
    fn exits(&mut self, code: i32) -> Ran;
}

impl Run for Command {
    #[track_caller]
    fn exits(&mut self, code: i32) -> Ran {
        let ran = Ran::from(self.output().unwrap());
        assert_eq!(ran.code, Some(code), "{ran:#?}");
        ran
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}
