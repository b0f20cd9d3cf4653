//! Advice from a comparison, live or saved.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use crate::support::write_snapshot;
use crate::{Ran, Run, assert_mentions, sump};

/// Plays a program built on sump, whose longest pause depends on the collector.
const PROGRAM: &str = r#"
case $SUMP_COLLECTOR in copying) ms=40 ;; mark-sweep) ms=9 ;; *) ms=3 ;; esac
cat >> "$SUMP_LOG" <<END
{"event":"start","pid":1,"heap":0,"version":1,"collector":"$SUMP_COLLECTOR"}
{"event":"totals","pid":1,"heap":0,"max_pause_ns":${ms}000000,"max_pause_cpu_ns":$((ms / 2))000000,\
"p99_pause_ns":0,"pause_cpu_ns":0,\
"minor_collections":0,"major_collections":0,"allocated_bytes":8,"collect_ns":0,"background_cpu_ns":0}
END
"#;
const THREE: &str = "--runs 1 --collectors copying,mark-sweep,concurrent";

fn directory_with(name: &str, contents: &str) -> TempDir {
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join(name), contents).unwrap();
    directory
}

/// Runs `sump` on the program, followed by the shell commands in `more`.
#[track_caller]
fn on_program(arguments: &str, more: &str, code: i32) -> Ran {
    let directory = directory_with("program.sh", &format!("{PROGRAM}{more}"));
    sump(&format!("{arguments} -- sh program.sh")).current_dir(&directory).exits(code)
}

#[test]
fn collectors_over_a_budget_are_dropped() {
    let ran = on_program(&format!("advise {THREE} --pause 5ms"), "", 0);
    assert_eq!(ran.stdout.matches("dropped: pauses over 5.000 ms").count(), 2);
    let lines = ["Use concurrent (", "longest pause 3.000 ms", "SUMP_COLLECTOR=concurrent"];
    assert_mentions(&ran.stdout, &lines);
}

#[test]
fn a_pause_that_fits_only_in_cpu_time_is_pointed_out() {
    let advice = |budget| on_program(&format!("advise {THREE} --pause {budget}"), "", 0).stdout;
    assert_mentions(&advice("5ms"), &["In CPU time the pauses of mark-sweep fit"]);
    assert!(!advice("10ms").contains("CPU time"));
}

#[test]
fn when_none_fits_it_names_the_closest_and_fails() {
    let arguments = format!("advise {THREE} --pause 1ms");
    assert_mentions(&on_program(&arguments, "", 3).stdout, &["No collector fits", "concurrent ("]);
    let json = on_program(&format!("{arguments} --json"), "", 3).json();
    assert_eq!(json["recommended"], json!(null));
    assert_eq!(json["closest"]["collector"], "concurrent");
}

#[test]
fn failing_to_measure_is_an_error_and_not_a_missed_budget() {
    let ran = on_program(&format!("advise {THREE}"), "exit 101", 1);
    assert_mentions(&ran.stderr, &["no collector could be measured"]);
}

#[test]
fn a_wrong_checksum_or_a_crash_drops_a_collector() {
    for (fault, reason) in [("echo odd", "wrong checksum"), ("exit 101", "crashed")] {
        let more = format!("if [ $SUMP_COLLECTOR = concurrent ]; then {fault}; fi");
        let json = on_program(&format!("advise {THREE} --pause 10ms --json"), &more, 0).json();
        assert_eq!(json["recommended"]["collector"], "mark-sweep");
        assert_mentions(json["results"][2]["dropped"].as_str().unwrap(), &[reason]);
    }
}

#[test]
fn output_that_always_varies_blames_no_collector() {
    let ran = on_program(&format!("advise {THREE}"), "echo $SUMP_COLLECTOR", 1);
    assert_mentions(&ran.stderr, &["checksums differ", "--no-checksum"]);
    on_program(&format!("advise {THREE} --no-checksum"), "echo $SUMP_COLLECTOR", 0);
}

#[test]
fn a_collector_that_leaks_is_recommended_only_with_what_it_leaks() {
    for (collector, leak) in [("none", "leaks every object"), ("refcount", "leaks every cycle")] {
        let ran = on_program(&format!("advise --startup yes --collectors {collector}"), "", 0);
        assert_mentions(&ran.stdout, &[&format!("Use {collector}"), leak]);
    }
}

#[test]
fn an_interruption_keeps_what_was_measured() {
    let more = "if [ $SUMP_COLLECTOR = mark-sweep ]; then kill -TERM $PPID; sleep 60; fi";
    let ran = on_program(&format!("advise {THREE}"), more, 143);
    assert_mentions(&ran.stdout, &["Use copying", "dropped: interrupted"]);
}

#[test]
fn a_saved_result_is_judged_without_running_anything() {
    let saved = on_program(&format!("compare {THREE} --json"), "", 0).stdout;
    let directory = directory_with("saved.json", &saved.replace("program.sh", r"\u001b[2J"));
    let ran = sump("advise --pause 5ms saved.json").current_dir(&directory).exits(0);
    assert_mentions(&ran.stdout, &[r"Measured: sh \u{1b}[2J", "Use concurrent"]);
    let ran = sump("advise --collectors copying saved.json").current_dir(&directory).exits(0);
    assert_mentions(&ran.stdout, &["Use copying"]);
    sump("advise --collectors lxr saved.json").current_dir(&directory).exits(1);
}

#[test]
fn a_file_names_its_workload_by_its_ending() {
    let directory = directory_with("sum.LOX", "print 1 + 2;");
    for subject in ["sum.LOX", "lox sum.LOX"] {
        let mut command = sump(&format!("advise {THREE} --json {subject}"));
        let json = command.current_dir(&directory).exits(0).json();
        assert_eq!(json["measured"], "lox sum.LOX");
        assert_ne!(json["runner_up"]["collector"], json!(null));
    }
}

#[test]
fn a_page_and_a_snapshot_are_measured() {
    let directory = directory_with("page.html", "<title>a</title><ul><li>b<li>c</ul>");
    write_snapshot(&directory.path().join("app.heapsnapshot"), 100);
    for (workload, file) in [("dom", "page.html"), ("replay", "app.heapsnapshot")] {
        let mut command = sump(&format!("advise --runs 1 --collectors generational --json {file}"));
        let json = command.current_dir(&directory).exits(0).json();
        assert_eq!(json["measured"], format!("{workload} {file}"));
        assert_eq!(json["recommended"]["collector"], "generational");
    }
}

#[test]
fn only_early_pauses_of_a_saved_result_count_for_start_up() {
    let mut saved = on_program("compare --runs 1 --collectors copying --json", "", 0).json();
    saved["results"][0]["pauses"] = json!({"at_seconds": [0.01, 0.09, 0.2], "ms": [1, 2, 4]});
    let directory = directory_with("saved.json", &saved.to_string());
    let ran = sump("advise --json saved.json").current_dir(&directory).exits(0);
    assert_eq!(ran.column("startup_pause_ms"), [3.0]);
}

#[test]
fn a_file_of_no_known_kind_gets_a_hint() {
    let directory = directory_with("notes.txt", "hello\n");
    let ran = sump("advise notes.txt").current_dir(&directory).exits(1);
    assert_mentions(&ran.stderr, &["neither a result", "`--` before a program"]);
}
