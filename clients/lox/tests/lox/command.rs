//! The `sump-lox` binary, as a user runs it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::process::{Command, Stdio};

use sump::Collector;
use tempfile::TempDir;

/// A command that runs in a directory where `script.lox` holds `script`.
fn lox(script: impl AsRef<[u8]>, arguments: &str) -> (TempDir, Command) {
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join("script.lox"), script).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_sump-lox"));
    command.args(arguments.split_whitespace()).current_dir(&directory);
    (directory, command)
}

#[track_caller]
fn assert_fails(command: &mut Command, status: i32, phrase: &str) {
    let ran = command.output().unwrap();
    let errors = String::from_utf8(ran.stderr).unwrap();
    assert_eq!(ran.status.code(), Some(status), "{errors}");
    assert!(errors.contains(phrase), "no {phrase:?} in {errors}");
}

#[test]
fn output_comes_before_the_error_on_every_collector() {
    for collector in Collector::ALL {
        let (directory, mut command) = lox("print 1;\nprint -nil;", "script.lox");
        let path = directory.path().join("both");
        let both = File::create(&path).unwrap();
        command.env("SUMP_COLLECTOR", collector.name());
        let status = command.stdout(both.try_clone().unwrap()).stderr(both).status().unwrap();
        assert_eq!(status.code(), Some(70));
        let expected = "1\nOperand must be a number.\n[line 2] in script\n";
        assert_eq!(fs::read_to_string(path).unwrap(), expected);
    }
}

#[test]
fn each_failure_has_its_status_and_its_cause() {
    let endless = b"fun f() { f(); } f();";
    let too_long = vec![b' '; sump_lox::limits::SOURCE_BYTES + 1];
    let cases: &[(&[u8], _, _, _)] = &[
        (b"", "", 64, "Usage"),
        (b"", "script.lox more.lox", 64, "more.lox"),
        (b"", "script.lox --limit 12", 64, "64MiB"),
        (b"", "script.lox --frames 0", 64, "1 to 1000000"),
        (b"", "missing.lox", 74, "Could not open file \"missing.lox\": No such file"),
        (b"", ".", 74, "directory"),
        (b"print", "script.lox", 65, "Error at end: Expect expression."),
        (b"\n\"caf\xe9\";", "script.lox", 65, "[line 2] Error: Byte 0xe9 is not valid UTF-8"),
        (&too_long, "script.lox", 65, "the limit is 16 MiB"),
        (endless, "script.lox", 70, "Stack overflow."),
        (endless, "script.lox --frames 1000", 70, "\n[936 more]\n"),
        (b"", "script.lox --limit 1KiB", 70, "limit of 1024."),
    ];
    for &(script, arguments, status, phrase) in cases {
        assert_fails(&mut lox(script, arguments).1, status, phrase);
    }
    assert_fails(lox("", "script.lox").1.env("SUMP_COLLECTOR", "g1"), 64, "mark-sweep");
}

#[test]
fn a_closed_pipe_stops_an_endless_script() {
    let (_directory, mut command) = lox("while (true) print 1;", "script.lox");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_fails(command.stdout(Stdio::from(writer)), 74, "Could not write the output");
}

#[test]
fn its_flags_are_those_that_were_released() {
    let (_directory, mut command) = lox("", "--help");
    let help = command.output().unwrap().stdout;
    let words = str::from_utf8(&help).unwrap().split(|c: char| c != '-' && !c.is_alphanumeric());
    let flags = BTreeSet::from_iter(words.filter(|word| word.starts_with("--")));
    assert_eq!(flags, ["--frames", "--help", "--limit", "--load", "--save", "--version"].into());
}
