//! Runs the commands that the manual shows.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Ran, isolated, write_snapshot};

pub const PAGES: [&str; 6] = [
    include_str!("../../docs/compare.md"),
    include_str!("../../docs/saved-runs.md"),
    include_str!("../../docs/log.md"),
    include_str!("../../docs/report.md"),
    include_str!("../../docs/inspect.md"),
    include_str!("../../docs/choosing.md"),
];

/// A program built on sump.
const PROGRAM: &str = "#!/bin/sh
echo 'print 1;' > one.lox
\"$SUMP\" worker lox one.lox > /dev/null";

/// Keeps the measuring of a workload short.
const PRELUDE: &str = r#"
sump() {
    case " $* " in
    *" -- "*) "$SUMP" "$@" ;;
    " compare "*) "$SUMP" "$@" --runs 1 --collectors generational ;;
    *) "$SUMP" "$@" ;;
    esac
}
"#;

/// The lines of a page's code blocks that run `sump` or the user's program, less the synopses.
fn commands(page: &str) -> impl Iterator<Item = &str> {
    let lines = page.split("```").skip(1).step_by(2).flat_map(str::lines);
    lines
        .filter(|line| line.starts_with("sump ") || line.starts_with("SUMP_"))
        .filter(|line| !line.contains("[OPTIONS]"))
}

#[test]
fn the_commands_that_the_manual_shows_run() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name: &str| directory.path().join(name);
    fs::create_dir_all(path("target/release")).unwrap();
    for program in ["my-program", "target/release/my-program"] {
        fs::write(path(program), PROGRAM).unwrap();
        fs::set_permissions(path(program), Permissions::from_mode(0o755)).unwrap();
    }
    for (name, sessions) in [("app", 2), ("before", 1), ("after", 3)] {
        write_snapshot(&path(&format!("{name}.heapsnapshot")), sessions);
    }

    let commands = Vec::from_iter(PAGES.into_iter().flat_map(commands));
    assert!(commands.len() >= 15, "{commands:#?}");
    for command in commands {
        let mut shell = isolated("sh");
        shell.args(["-c", &format!("{PRELUDE}{command}")]).current_dir(&directory);
        let ran = Ran::from(shell.output().unwrap());
        // On a busy machine, any program may miss a baseline or a budget.
        let may_miss = command.contains("--baseline") || command.contains("--pause");
        assert!(ran.code == Some(0) || may_miss && ran.code == Some(3), "{command}: {ran:#?}");
    }
}
