//! Drives `sump advise`, and the help and completions of every command, as a user would.

mod answers;
mod cures;
mod measured;
mod pty;
mod shell;
#[path = "../support/mod.rs"]
mod support;

use self::support::{Ran, Run, SUMP, assert_mentions, sump};
