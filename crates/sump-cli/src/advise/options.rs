//! The command line of `sump advise`.

use std::path::PathBuf;

use clap::Args;

use super::answers::{Budget, parse_memory, parse_pause, parse_yes_or_no};
use crate::compare::Settings;

const EXAMPLES: &str = "\
Examples:
  sump advise                                  answer five questions, and measure nothing
  sump advise --pause 2ms --cache yes          the same; a terminal is asked the other three
  sump advise --pause 2ms --memory 512MiB -- ./my-program arg
  sump advise --memory '4 GB' app.heapsnapshot
  sump advise --pause 500us cache --json       a built-in workload
  sump advise --pause 16ms result.json         what `sump compare --json` printed earlier

With no terminal, a missing answer is `none` or `no`. The exit code is 3 if no collector fits.";

const ANSWERS: &str = "Answers";

/// Recommend a collector for your budgets, by measuring or from five answers alone
#[derive(Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Options {
    /// A workload of `sump compare`; a .html, .lox or .heapsnapshot file; or a saved result
    #[arg(value_name = "WORKLOAD|FILE", conflicts_with = "program")]
    pub subject: Option<PathBuf>,

    /// After `dom`, `lox` or `replay`: its file, whatever that is called
    pub file: Option<PathBuf>,

    /// The longest pause that the program can bear, such as 500us or 2ms, or `none`
    #[arg(long, help_heading = ANSWERS, value_name = "TIME", value_parser = parse_pause)]
    #[arg(allow_hyphen_values = true)]
    pub pause: Option<Budget<f64>>,

    /// The most memory that the process may use, such as 512MiB or 4GB, or `none`
    #[arg(long, help_heading = ANSWERS, value_name = "SIZE", value_parser = parse_memory)]
    #[arg(allow_hyphen_values = true)]
    pub memory: Option<Budget<u64>>,

    /// Whether start-up time matters
    #[arg(long, help_heading = ANSWERS, value_name = "yes|no", value_parser = parse_yes_or_no)]
    pub startup: Option<bool>,

    /// Whether the program keeps a large, long-lived cache
    #[arg(long, help_heading = ANSWERS, value_name = "yes|no", value_parser = parse_yes_or_no)]
    pub cache: Option<bool>,

    /// Whether you want to tune the heap's settings
    #[arg(long, help_heading = ANSWERS, value_name = "yes|no", value_parser = parse_yes_or_no)]
    pub tune: Option<bool>,

    #[command(flatten)]
    pub settings: Settings,

    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
}
