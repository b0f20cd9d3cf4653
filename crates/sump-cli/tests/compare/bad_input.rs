//! Bad input gets one line that names the cause and the valid values, before any run.

use std::process::Command;

use sump::Collector;

use crate::{Run, SUMP, Sandbox, assert_mentions};

const USAGE: i32 = 2;

#[track_caller]
pub fn assert_refused(command: &mut Command, code: i32, phrases: &[&str]) {
    let ran = command.exits(code);
    assert_eq!(ran.stdout, "");
    assert_eq!(ran.stderr.lines().count(), 1, "{ran:#?}");
    assert!(ran.stderr.starts_with("error: ") && !ran.stderr.contains('\x1b'), "{ran:#?}");
    assert_mentions(&ran.stderr, phrases);
}

fn collectors_and(cause: &str) -> Vec<&str> {
    Collector::ALL.iter().map(|collector| collector.name()).chain([cause]).collect()
}

#[test]
fn an_unknown_name_lists_the_known_ones() {
    let sandbox = Sandbox::new();
    let refused = |arguments, phrases: &[&str]| {
        assert_refused(&mut sandbox.compare(arguments), USAGE, phrases);
    };
    refused("tres", &["tres", "mainline", "trees", "cache", "splay", "cycles", "dom"]);
    refused("--collectors none,g1", &collectors_and("g1"));
    refused("--collectors none,", &collectors_and("--collectors"));
    refused("--fast", &["--fast", "--collectors", "--json"]);
    assert_refused(Command::new(SUMP).arg("compere"), USAGE, &["compere", "compare"]);
}

#[test]
fn a_bad_option_says_what_it_takes() {
    let sandbox = Sandbox::new();
    for (arguments, phrases) in [
        ("--runs 0", ["--runs", "1 to 1000"]),
        ("--runs -1", ["--runs", "1 to 1000"]),
        ("--runs many", ["many", "1 to 1000"]),
        ("--runs", ["--runs", "value is required"]),
        ("--timeout 0", ["--timeout", "90s"]),
        ("--memory-limit 512", ["--memory-limit", "512MiB"]),
        ("--encoding utf-8", ["required", "FILE"]),
        ("trees -- true", ["cannot be used with", "PROGRAM"]),
        ("trees page.html", ["takes no file", "`dom`"]),
        ("replay", ["needs a file", "FILE.heapsnapshot"]),
        ("lox script.lox --encoding latin1", ["--encoding", "UTF-8"]),
    ] {
        assert_refused(&mut sandbox.compare(arguments), USAGE, &phrases);
    }
}

#[test]
fn a_bad_variable_is_named() {
    let sandbox = Sandbox::new();
    let refused = |name, value, phrases: &[&str]| {
        assert_refused(sandbox.compare("--collectors none").env(name, value), 1, phrases);
    };
    refused("SUMP_COLLECTOR", "g1", &collectors_and("SUMP_COLLECTOR"));
    refused("SUMP_STRESS", "maybe", &["SUMP_STRESS", "maybe", "1"]);
    refused("SUMP_LOG", "no/such/log", &["SUMP_LOG", "no/such/log"]);
    refused("TMPDIR", "no/such/directory", &["TMPDIR", "no/such/directory"]);
}

#[test]
fn a_bad_page_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("page.html", "<p>hello");
    sandbox.write("deep.html", "<div>".repeat(200_000));
    for (arguments, phrases) in [
        ("dom missing.html", ["missing.html", "No such file"]),
        ("dom .", ["cannot read", "directory"]),
        ("dom page.html --encoding klingon", ["klingon", "shift_jis"]),
        ("dom deep.html", ["deep.html", "nest"]),
    ] {
        assert_refused(&mut sandbox.compare(arguments), 1, &phrases);
    }
}

#[test]
fn a_bad_script_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("wrong.lox", "print;\nvar;");
    sandbox.write("latin.lox", b"print \"caf\xe9\";");
    for (arguments, phrases) in [
        ("lox missing.lox", ["missing.lox", "No such file"]),
        ("lox wrong.lox", ["wrong.lox", "[line 1] Error at ';': Expect expression."]),
        ("lox latin.lox", ["latin.lox", "UTF-8"]),
    ] {
        assert_refused(&mut sandbox.compare(arguments), 1, &phrases);
    }
}

#[test]
fn a_program_that_cannot_start_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("data", "");
    assert_refused(&mut sandbox.compare("-- ./missing"), 1, &["./missing", "No such file"]);
    assert_refused(&mut sandbox.compare("-- ./data"), 1, &["./data", "Permission denied"]);
}

#[test]
fn names_in_errors_stay_text() {
    let sandbox = Sandbox::new();
    assert_refused(&mut sandbox.compare("dom a\x1b[2J\nb"), 1, &["No such file"]);
    assert_refused(&mut sandbox.compare("a\x1b[2J\n\nb"), USAGE, &["mainline"]);
}
