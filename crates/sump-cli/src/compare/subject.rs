//! What is being compared: a built-in workload, or the user's program.

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use sump::Collector;

use super::Settings;
use super::environment::Environment;
use crate::quantity::mebibytes;
use crate::usage::Mistake;
use crate::workload::{Workload, brief, replay};

pub enum Subject {
    Workload { workload: Workload, text: Option<Text> },
    Program { words: Vec<OsString>, input: Option<Input> },
}

impl Subject {
    /// Checks all that can be checked before the first run.
    pub fn new(
        workload: Option<Workload>,
        file: Option<&Path>,
        settings: &Settings,
        environment: &Environment,
    ) -> Result<Self> {
        if !settings.program.is_empty() {
            return Ok(Self::Program { words: settings.program.clone(), input: Input::of_stdin() });
        }
        let workload = workload.unwrap_or_default();
        ensure!(
            workload != Workload::Replay || file.is_some(),
            Mistake("`replay` needs a file: sump compare replay FILE.heapsnapshot".into())
        );
        let prepare = |file| Text::prepare(workload, file, settings, environment);
        let text = file.map(prepare).transpose()?;
        Ok(Self::Workload { workload, text })
    }

    /// The command for one run.
    pub fn command(&self) -> Result<Command> {
        let mut command;
        match self {
            Self::Workload { workload, text } => {
                command = Command::new(env::current_exe().context("cannot find this executable")?);
                command.arg("worker").arg(workload.to_string()).stdin(Stdio::null());
                command.args(text.as_ref().map(|text| &text.decoded));
            }
            Self::Program { words, input } => {
                let stdin = input.as_ref().map_or(Ok(Stdio::null()), Input::rewound);
                command = Command::new(&words[0]);
                command.args(&words[1..]).stdin(stdin.context("cannot rewind standard input")?);
            }
        }
        Ok(command)
    }

    pub fn workload(&self) -> Option<Workload> {
        match self {
            Self::Workload { workload, .. } => Some(*workload),
            Self::Program { .. } => None,
        }
    }

    pub fn file(&self) -> Option<String> {
        let Self::Workload { text: Some(text), .. } = self else { return None };
        Some(text.source.display().to_string())
    }

    pub fn program(&self) -> Option<Vec<String>> {
        let Self::Program { words, .. } = self else { return None };
        Some(words.iter().map(|word| word.display().to_string()).collect())
    }
}

/// The user's file, read once: so it may be a pipe, and every run sees the same contents.
pub struct Text {
    source: PathBuf,
    decoded: PathBuf,
}

impl Text {
    fn prepare(
        workload: Workload,
        source: &Path,
        settings: &Settings,
        environment: &Environment,
    ) -> Result<Self> {
        let encoding = settings.encoding.as_deref();
        let unusable = || format!("cannot use {}", source.display());
        let refuse_encoding = |why| match encoding {
            Some(_) => Err(Mistake(format!("--encoding is for `dom`; {why}"))),
            None => Ok(()),
        };
        let contents = match workload {
            Workload::Dom => {
                let page = sump_dom::read_page(source, encoding)?;
                let heap = environment.own_heap().collector(Collector::None).stress(false);
                sump_dom::Parser::new()
                    .document(&mut heap.build()?, &page)
                    .with_context(unusable)?;
                page.into_bytes()
            }
            Workload::Lox => {
                refuse_encoding("a Lox script is in UTF-8")?;
                sump_lox::read_script(source)
                    .and_then(|script| sump_lox::Program::compile(&script).map(|_| script))
                    .map_err(brief)
                    .with_context(unusable)?
                    .into_bytes()
            }
            Workload::Replay => {
                refuse_encoding("a snapshot is in Unicode")?;
                let snapshot = crate::source::snapshot(source)?;
                let size = snapshot.nodes.total_size();
                if let Some(limit) = settings.limits().resident_bytes.filter(|&limit| size > limit)
                {
                    let (size, limit) = (mebibytes(size), mebibytes(limit));
                    bail!("{}: its objects take {size}, and --memory-limit is {limit}", unusable());
                }
                replay::plan::write(&snapshot).bytes().to_vec()
            }
            _ => bail!(Mistake(format!(
                "`{workload}` takes no file, but got {}; only `dom`, `lox` and `replay` do",
                source.display()
            ))),
        };
        let decoded = environment.scratch_file("input");
        fs::write(&decoded, contents)
            .with_context(|| format!("cannot write {}", decoded.display()))?;
        Ok(Text { source: source.to_owned(), decoded })
    }
}

/// Standard input, when it is a file that each run can read from the same place.
pub struct Input {
    file: File,
    start: u64,
}

impl Input {
    fn of_stdin() -> Option<Self> {
        let mut file = File::from(io::stdin().as_fd().try_clone_to_owned().ok()?);
        let start = file.stream_position().ok()?;
        file.metadata().ok()?.is_file().then_some(Input { file, start })
    }

    fn rewound(&self) -> io::Result<Stdio> {
        let mut file = self.file.try_clone()?;
        file.seek(SeekFrom::Start(self.start))?;
        Ok(file.into())
    }
}
