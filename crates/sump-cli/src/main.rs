//! The `sump` command.

#[cfg(not(unix))]
compile_error!("the `sump` command needs Unix's process groups; the `sump` library does not");

mod compare;
mod log;
mod process;
mod quantity;
mod terminal;
mod usage;
mod utilisation;
mod workload;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Measure a workload or your own program under each of sump's collectors
#[derive(Parser)]
#[command(name = "sump", version, arg_required_else_help = true)]
enum Command {
    Compare(compare::Options),
    #[command(hide = true)]
    Worker(workload::Worker),
}

fn main() -> ExitCode {
    let outcome = match Command::try_parse() {
        Ok(Command::Compare(options)) => compare::main(&options),
        Ok(Command::Worker(worker)) => worker.main().map(|()| ExitCode::SUCCESS),
        Err(error) => return usage::report(error, &Command::command()),
    };
    outcome.unwrap_or_else(|error| {
        terminal::error(format_args!("{error:#}"));
        ExitCode::FAILURE
    })
}
