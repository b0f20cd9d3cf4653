//! `sump report`, and the forms that it and `sump compare` give a result.

mod baseline;
mod outputs;
mod page_file;
mod tables;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;

pub use self::outputs::Outputs;
use crate::saved::{self, Summary};

const EXAMPLES: &str = "\
Examples:
  sump report saved.json --html report.html  the page for an earlier `compare --json`
  SUMP_LOG=app.log ./my-program              log a production run, and then:
  sump report app.log --html report.html     its pauses and memory over time
  sump report new.json --baseline old.json   exit with 3 on a regression";

/// Show a saved result or a SUMP_LOG file as a table, a page or JSON
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// What `sump compare --json` printed, or a log; either may be gzipped
    file: PathBuf,

    #[command(flatten)]
    outputs: Outputs,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    let publisher = options.outputs.prepare(Some(&options.file))?;
    let result = saved::open(&options.file)?;
    let summary = Summary::of(&result)?;
    publisher.expect(&summary.origin(), summary.results.iter().map(|row| &*row.collector))?;
    Ok(publisher.publish(&result)?.announce())
}
