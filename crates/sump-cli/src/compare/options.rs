//! The command line of `sump compare`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use sump::{Collector, ParseCollectorError};

use crate::process::{Limits, memory};
use crate::quantity::{parse_size, parse_time};
use crate::report::Outputs;
use crate::workload::Workload;

const MOST_RUNS: u32 = 1000;

const EXAMPLES: &str = "\
Examples:
  sump compare                          when does dropped memory come back?
  sump compare dom page.html            a real page, edited hard
  sump compare lox script.lox           an interpreter running a script
  sump compare replay app.heapsnapshot  the shape of your own heap
  sump compare cache --collectors generational,mark-sweep --json
  sump compare --html report.html       charts, in one page that needs no network
  sump compare --baseline saved.json    fail if worse than an earlier --json
  sump compare -- ./my-program arg      any program built on sump, unchanged";

/// Run a workload or a program under each collector, and compare time, pauses and memory
#[derive(Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Options {
    /// What to run [default: mainline]
    #[arg(conflicts_with = "program", ignore_case = true)]
    pub workload: Option<Workload>,

    /// The snapshot for `replay`; the page for `dom` or script for `lox` [default: a built-in one]
    pub file: Option<PathBuf>,

    #[command(flatten)]
    pub settings: Settings,

    #[command(flatten)]
    pub outputs: Outputs,
}

// How to measure. `sump advise` takes these too; a doc comment would replace its summary.
#[derive(Args)]
pub struct Settings {
    /// The collectors to compare, separated by commas [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = parse_collector)]
    collectors: Vec<Collector>,

    /// How many times to run each collector
    #[arg(long, value_name = "N", default_value = "3", value_parser = parse_runs)]
    pub runs: u32,

    /// Stop a run that takes longer than this, such as 90s or 2min
    #[arg(long, value_name = "TIME", default_value = "5min", value_parser = parse_time)]
    timeout: Duration,

    /// Stop a run whose RSS passes this, such as 512MiB [default: 3/4 of the available memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_limit: Option<u64>,

    /// Read `dom`'s FILE in this encoding, such as utf-8 or shift_jis, instead of detecting it
    #[arg(long, value_name = "NAME", requires = "file")]
    pub encoding: Option<String>,

    /// Let checksums differ, for a program whose output varies from run to run
    #[arg(long)]
    pub no_checksum: bool,

    /// A program built on sump, and its arguments
    #[arg(last = true)]
    pub program: Vec<OsString>,
}

impl Settings {
    /// The collectors in the order given, each once.
    pub fn collectors(&self) -> Vec<Collector> {
        let named = if self.collectors.is_empty() { Collector::ALL } else { &self.collectors };
        let mut collectors = Vec::new();
        for collector in named {
            if !collectors.contains(collector) {
                collectors.push(*collector);
            }
        }
        collectors
    }

    /// By default a collector that frees nothing is stopped before it takes the machine down.
    pub fn limits(&self) -> Limits {
        let default = || memory::available().map(|bytes| bytes / 4 * 3);
        Limits { time: self.timeout, resident_bytes: self.memory_limit.or_else(default) }
    }
}

fn parse_collector(name: &str) -> Result<Collector, ParseCollectorError> {
    name.trim().parse()
}

fn parse_runs(text: &str) -> Result<u32, String> {
    let runs = text.parse().ok().filter(|runs| (1..=MOST_RUNS).contains(runs));
    runs.ok_or_else(|| format!("expected a whole number from 1 to {MOST_RUNS}"))
}
