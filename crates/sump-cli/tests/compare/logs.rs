//! `sump report` on a `SUMP_LOG` file.

use std::io::{BufWriter, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::{LOG_V1, Ran, Run, Sandbox, assert_mentions};

const MS: u64 = 1_000_000;

fn start(pid: u32, heap: u32, unix_ms: u64) -> String {
    let line = json!({
        "event": "start", "pid": pid, "heap": heap, "at_ns": 0, "version": 1,
        "unix_us": unix_ms * 1000, "collector": "copying",
    });
    format!("{line}\n")
}

fn event(kind: &str, pid: u32, heap: u32, at_ns: u64, wall_ns: u64, live_bytes: u64) -> String {
    format!(
        "{{\"event\":\"{kind}\",\"pid\":{pid},\"heap\":{heap},\"at_ns\":{at_ns},\
         \"wall_ns\":{wall_ns},\"live_bytes\":{live_bytes},\"minor_collections\":0,\
         \"major_collections\":0,\"allocated_bytes\":0,\"max_pause_ns\":0,\"p99_pause_ns\":0,\
         \"pause_cpu_ns\":0,\"collect_ns\":0,\"background_cpu_ns\":0}}\n"
    )
}

fn report(log: &str) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("app.log", log);
    sandbox.report("app.log --json").exits(0)
}

fn numbers(array: &Value) -> Vec<f64> {
    serde_json::from_value(array.clone()).unwrap()
}

#[test]
fn a_log_of_version_1_gives_a_row_for_each_collector_and_one_for_a_c_program() {
    let ran = report(LOG_V1);
    assert_eq!(ran.stderr, "");
    assert_eq!(ran.column("collector"), ["conservative", "mark-sweep"]);
    let lines = Vec::from_iter(LOG_V1.lines().map(|line| line.parse::<Value>().unwrap()));
    let last = lines.last().unwrap();
    let row = &ran.json()["results"][0];
    assert_eq!(row["max_pause_ms"], last["max_pause_ns"].as_f64().unwrap() / 1e6);
    assert_eq!(row["pause_percentiles_ms"][9], json!([100.0, row["max_pause_ms"]]));
    assert_eq!(row["cpu_seconds"], Value::Null);
    assert!(!numbers(&ran.column("occupancy")[1]["percent_live"]).is_empty());
}

#[test]
fn a_report_of_a_log_can_be_saved_and_be_the_baseline_of_a_log() {
    let sandbox = Sandbox::new();
    sandbox.write("app.log", LOG_V1);
    sandbox.write("saved.json", report(LOG_V1).stdout);
    let ran = sandbox.report("app.log --baseline saved.json").exits(0);
    assert_mentions(&ran.stdout, &["app.log: a log", "within the noise"]);
}

#[test]
fn heaps_and_processes_are_added_up_on_one_clock() {
    let log = [
        start(1, 1, 5000),
        event("minor", 1, 1, 10 * MS, MS, 100),
        start(1, 2, 5020),
        event("major", 1, 2, 10 * MS, 2 * MS, 20),
        start(2, 1, 5040),
        event("slice", 2, 1, 10 * MS, 3 * MS, 3),
        event("totals", 1, 2, 40 * MS, 0, 20),
        event("collect", 2, 1, 30 * MS, 9 * MS, 4),
        event("totals", 1, 1, 80 * MS, 0, 100),
    ];
    let row = &report(&log.concat()).json()["results"][0];
    assert_eq!((&row["heaps"], &row["seconds"]), (&json!(3), &json!(0.08)));
    assert_eq!(numbers(&row["pauses"]["at_seconds"]), [0.009, 0.028, 0.047]);
    assert_eq!(row["pauses"]["event"], json!(["minor", "major", "slice"]));
    let mut live = numbers(&row["timeline"]["live_bytes"]);
    live.dedup();
    assert_eq!(live, [0.0, 100.0, 120.0, 123.0, 103.0, 104.0, 100.0, 0.0]);
}

#[test]
fn a_log_that_is_cut_at_both_ends_gives_what_lies_between() {
    let log = [1, 2, 3].map(|n| event("minor", 1, 1, n * 10 * MS, n * MS, 0)).concat();
    let ran = report(&log[20..log.len() - 20]);
    assert_mentions(&ran.stderr, &["skipped damaged line 1"]);
    assert_eq!(ran.column("collector"), ["unknown"]);
    assert_eq!(numbers(&ran.column("pauses")[0]["ms"]), [2.0]);
}

#[test]
fn a_million_events_make_a_small_page_that_has_the_longest_pauses_and_the_peak() {
    const EVENTS: u64 = 1_000_000;
    // A permutation of the lengths from 1 to a million, since the factor is prime.
    let length = |index: u64| index * 7919 % EVENTS + 1;

    let sandbox = Sandbox::new();
    let mut command = sandbox.report("/dev/stdin --html page.html");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let mut log = BufWriter::with_capacity(1 << 16, child.stdin.take().unwrap());
    log.write_all(start(1, 1, 0).as_bytes()).unwrap();
    for index in 0..EVENTS {
        let line = event("minor", 1, 1, (index + 1) * 2 * MS, length(index), length(index));
        log.write_all(line.as_bytes()).unwrap();
    }
    drop(log);
    assert!(child.wait().unwrap().success());

    assert!(sandbox.read("page.html").len() < 5_000_000);
    let row = &sandbox.result_in("page.html")["results"][0];
    assert_eq!(row["pauses"]["count"], EVENTS);
    let mut pauses = numbers(&row["pauses"]["ms"]);
    pauses.sort_by(|a, b| b.total_cmp(a));
    let longest = (0..1000).map(|rank| (EVENTS - rank) as f64 / 1e6);
    assert_eq!(pauses[..1000], Vec::from_iter(longest));
    assert_eq!(row["pause_percentiles_ms"][2], json!([50.0, 0.5]));
    assert!(numbers(&row["timeline"]["live_bytes"]).contains(&(EVENTS as f64)));
}
