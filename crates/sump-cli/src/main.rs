//! The `sump` command.

#![deny(unsafe_code)]

mod advise;
mod compare;
mod completions;
mod exit;
mod html;
mod inspect;
mod log;
mod noise;
mod process;
mod quantity;
mod report;
mod saved;
mod snapshot;
mod source;
mod terminal;
mod usage;
mod utilisation;
mod workload;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

const EXAMPLES: &str = "\
Examples:
  sump advise                       which collector? Asks five questions
  sump advise --pause 2ms -- ./app  the same, and measures your program
  sump compare -- ./app             its time, pauses and memory under each collector
  sump report app.log               the same figures from a SUMP_LOG file
  sump inspect app.heapsnapshot     what takes the memory?

The exit code is 1 after an error, 2 for a wrong command line, and 3 if the figures miss a baseline
or a budget. `sump help COMMAND` has more. Set NO_COLOR for help in plain text.";

/// Measure a program under each of sump's collectors, choose one, or look into a heap snapshot
#[derive(Parser)]
#[command(name = "sump", version, arg_required_else_help = true, after_help = EXAMPLES)]
enum Command {
    Advise(advise::Options),
    Compare(compare::Options),
    Report(report::Options),
    Inspect(inspect::Options),
    Completions(completions::Options),
    #[command(hide = true)]
    Worker(workload::Worker),
}

fn main() -> ExitCode {
    let outcome = match Command::try_parse() {
        Ok(Command::Advise(options)) => advise::main(&options),
        Ok(Command::Compare(options)) => compare::main(&options),
        Ok(Command::Report(options)) => report::main(&options),
        Ok(Command::Inspect(options)) => inspect::main(&options).map(|()| ExitCode::SUCCESS),
        Ok(Command::Completions(options)) => {
            completions::main(&options, &Command::command()).map(|()| ExitCode::SUCCESS)
        }
        Ok(Command::Worker(worker)) => worker.main().map(|()| ExitCode::SUCCESS),
        Err(error) => return usage::report(error, &Command::command()),
    };
    outcome.unwrap_or_else(|error| {
        terminal::error(format_args!("{error:#}"));
        if error.is::<usage::Mistake>() { exit::USAGE.into() } else { ExitCode::FAILURE }
    })
}
