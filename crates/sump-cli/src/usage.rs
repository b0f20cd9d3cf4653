//! Mistakes on the command line, each told in one line that lists what would be valid.

use std::process::ExitCode;
use std::{env, fmt};

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Command, Error};

use crate::{exit, terminal};

/// Arguments that are each valid, so that clap accepts them, but do not go together.
#[derive(Debug)]
pub struct Mistake(pub String);

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Mistake {}

/// Prints what clap has to say, which may also be the help or the version.
pub fn report(mut error: Error, command: &Command) -> ExitCode {
    let valid = match error.kind() {
        ErrorKind::DisplayHelp
        | ErrorKind::DisplayVersion
        | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => error.exit(),
        ErrorKind::UnknownArgument | ErrorKind::InvalidSubcommand => valid_words(command),
        _ => String::new(),
    };
    for kind in [ContextKind::InvalidValue, ContextKind::InvalidArg, ContextKind::InvalidSubcommand]
    {
        if let Some(ContextValue::String(typed)) = error.get(kind) {
            error.insert(kind, ContextValue::String(terminal::printable(typed)));
        }
    }
    // The first paragraph is the cause; tips and the usage follow it.
    let text = error.to_string();
    let cause: Vec<_> = text.lines().map(str::trim).take_while(|line| !line.is_empty()).collect();
    terminal::error(format_args!("{}{valid}", cause.join(" ").trim_start_matches("error: ")));
    exit::USAGE.into()
}

/// Lists the options of the subcommand that was named, or else the subcommands.
fn valid_words(command: &Command) -> String {
    let (kind, words): (_, Vec<_>) =
        match env::args_os().nth(1).and_then(|name| command.find_subcommand(name)) {
            Some(subcommand) => {
                let options = subcommand.get_arguments().filter_map(|option| option.get_long());
                ("options", options.chain(["help"]).map(|name| format!("--{name}")).collect())
            }
            None => {
                let shown = command.get_subcommands().filter(|command| !command.is_hide_set());
                ("commands", shown.map(|command| command.get_name().to_owned()).collect())
            }
        };
    format!("; the {kind} are: {}", words.join(", "))
}
