//! Where the figures are to come from.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use clap::ValueEnum;

use super::Options;
use super::evidence::Evidence;
use crate::saved::{self, Summary};
use crate::workload::Workload;

const ENDINGS: [(&str, Workload); 6] = [
    (".html", Workload::Dom),
    (".htm", Workload::Dom),
    (".xhtml", Workload::Dom),
    (".lox", Workload::Lox),
    (".heapsnapshot", Workload::Replay),
    (".heapsnapshot.gz", Workload::Replay),
];
const HINT: &str =
    "put `dom`, `lox` or `replay` before a file of theirs, and `--` before a program";

pub enum Source<'a> {
    AnswersAlone,
    Saved(Evidence),
    /// With no workload, the program in the settings runs.
    Comparison {
        workload: Option<Workload>,
        file: Option<&'a Path>,
    },
}

impl<'a> Source<'a> {
    /// Refuses a mistyped name now, so that the user does not answer five questions for nothing.
    pub fn of(options: &'a Options) -> Result<Self> {
        let Some(subject) = options.subject.as_deref() else {
            return Ok(match options.settings.program[..] {
                [] => Self::AnswersAlone,
                _ => Self::Comparison { workload: None, file: None },
            });
        };
        let name = subject.to_string_lossy();
        if let Ok(workload) = Workload::from_str(&name, true) {
            return Self::workload(workload, options.file.as_deref());
        }
        if options.file.is_some() || !subject.exists() {
            let names = Vec::from_iter(Workload::value_variants().iter().map(Workload::to_string));
            let or_file = if options.file.is_some() { "" } else { " or file" };
            bail!("there is no workload{or_file} {name}; the workloads are: {}", names.join(", "));
        }
        let lowercase = name.to_ascii_lowercase();
        match ENDINGS.iter().find(|(ending, _)| lowercase.ends_with(ending)) {
            Some(&(_, workload)) => Self::workload(workload, Some(subject)),
            None => {
                let result = saved::open(subject).map_err(|error| anyhow!("{error:#} ({HINT})"))?;
                let evidence = Evidence::of(&Summary::of(&result)?);
                evidence.map(Self::Saved).with_context(|| format!("cannot use {name}"))
            }
        }
    }

    fn workload(workload: Workload, file: Option<&'a Path>) -> Result<Self> {
        if let Some(file) = file {
            fs::metadata(file).with_context(|| format!("cannot read {}", file.display()))?;
        }
        Ok(Self::Comparison { workload: Some(workload), file })
    }
}
