//! The `SUMP_*` variables: those that the user has set, and those that a run gets.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use sump::{Collector, Heap, HeapBuilder};
use tempfile::TempDir;

use crate::{log, terminal};

const COLLECTOR: &str = "SUMP_COLLECTOR";
const STRESS: &str = "SUMP_STRESS";
const LOG: &str = "SUMP_LOG";

/// The surroundings that all runs share.
pub struct Environment {
    scratch: TempDir,
    /// The user's own `SUMP_LOG`, which gets a copy of each run's events.
    user_log: Option<File>,
}

impl Environment {
    /// Refuses a bad variable as any program built on sump would, though no run will see it.
    pub fn new() -> Result<Self> {
        let scratch = TempDir::with_prefix("sump-").with_context(|| {
            let parent = env::temp_dir();
            format!("cannot write in {}; set TMPDIR to a writable directory", parent.display())
        })?;
        let mut environment = Environment { scratch, user_log: None };
        environment.own_heap().build()?;
        if let Some(path) = variable(LOG) {
            let file = File::options().append(true).create(true).open(&path);
            environment.user_log = Some(file.with_context(|| {
                format!("{LOG} must name a file that can be written, not {}", path.display())
            })?);
        }
        Ok(environment)
    }

    /// Tells the user which of their settings the runs will not follow.
    pub fn note_overrides(&self) {
        if variable(COLLECTOR).is_some() {
            terminal::note(format_args!("{COLLECTOR} is ignored; choose with --collectors"));
        }
        if variable(STRESS).is_some_and(|value| value != "0") {
            terminal::note(format_args!("{STRESS} is ignored, since it would distort the figures"));
        }
    }

    /// A heap for this process's own checks, which stay out of the user's log.
    pub fn own_heap(&self) -> HeapBuilder {
        Heap::builder().log(self.scratch_file("own.log"))
    }

    /// A path that is deleted when the comparison ends.
    pub fn scratch_file(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Makes `command` use `collector` and write its events to `log`.
    pub fn configure(&self, command: &mut Command, collector: Collector, log: &Path) {
        command.env(COLLECTOR, collector.name()).env(LOG, log).env_remove(STRESS);
    }

    /// Appends a run's events to the user's log, if there is one.
    pub fn forward(&self, log: &Path) -> Result<()> {
        let Some(mut user_log) = self.user_log.as_ref() else { return Ok(()) };
        // A damaged log is reported in its run's row, so here it only ends the copy.
        for line in log::lines(BufReader::new(File::open(log)?)).map_while(Result::ok) {
            user_log.write_all(&line).with_context(|| format!("cannot append to {LOG}"))?;
        }
        Ok(())
    }
}

/// An empty variable counts as unset.
fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}
