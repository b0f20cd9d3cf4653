//! The `sump` command.

#[cfg(not(unix))]
compile_error!("the `sump` command needs Unix's process groups; the `sump` library does not");

mod compare;
mod html;
mod inspect;
mod log;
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

/// Measure a program under each of sump's collectors, or look into a heap snapshot
#[derive(Parser)]
#[command(name = "sump", version, arg_required_else_help = true)]
enum Command {
    Compare(compare::Options),
    Report(report::Options),
    Inspect(inspect::Options),
    #[command(hide = true)]
    Worker(workload::Worker),
}

fn main() -> ExitCode {
    let outcome = match Command::try_parse() {
        Ok(Command::Compare(options)) => compare::main(&options),
        Ok(Command::Report(options)) => report::main(&options),
        Ok(Command::Inspect(options)) => inspect::main(&options).map(|()| ExitCode::SUCCESS),
        Ok(Command::Worker(worker)) => worker.main().map(|()| ExitCode::SUCCESS),
        Err(error) => return usage::report(error, &Command::command()),
    };
    outcome.unwrap_or_else(|error| {
        terminal::error(format_args!("{error:#}"));
        ExitCode::FAILURE
    })
}
