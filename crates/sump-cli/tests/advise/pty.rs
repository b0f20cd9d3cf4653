//! Runs a command on a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Command;

use rustix::fs::{Mode, OFlags, open};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

/// The user's end of a new terminal, and the program's.
pub fn pair() -> (File, File) {
    let user = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&user).and_then(|()| unlockpt(&user)).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let program = open(ptsname(&user, Vec::new()).unwrap(), flags, Mode::empty()).unwrap();
    (user.into(), program.into())
}

/// Types `keys`, and returns all that the screen showed. The command must exit with `code`.
#[track_caller]
pub fn screen(mut command: Command, keys: &str, code: i32) -> String {
    let (mut user, program) = pair();
    let end = || program.try_clone().unwrap();
    let mut child = command.stdin(end()).stdout(end()).stderr(end()).spawn().unwrap();
    drop((command, program));

    // The Ctrl-D makes a question too many fail, where it would wait for ever.
    write!(user, "{keys}\x04").unwrap();
    let mut shown = Vec::new();
    // Linux ends the reading with an error once the program's end is closed.
    let _ = user.read_to_end(&mut shown);
    let shown = String::from_utf8(shown).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(code), "{shown}");
    shown
}
