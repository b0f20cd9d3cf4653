//! `sump completions`: prints a script with which a shell completes this command.

use anyhow::Result;
use clap::{Args, Command};
use clap_complete::Shell;

use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  source <(sump completions bash)     in ~/.bashrc
  source <(sump completions zsh)      in ~/.zshrc, after compinit
  sump completions fish > ~/.config/fish/completions/sump.fish";

/// Print a script with which a shell completes sump's commands and options
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// The shell that will read the script
    shell: Shell,
}

pub fn main(options: &Options, command: &Command) -> Result<()> {
    // The generators would offer hidden commands too.
    let shown = command.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    let mut public = Command::new("sump").version(env!("CARGO_PKG_VERSION")).subcommands(shown);
    // They also panic if a write fails, as one to a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(options.shell, &mut public, "sump", &mut script);
    terminal::print(&String::from_utf8(script)?)
}
