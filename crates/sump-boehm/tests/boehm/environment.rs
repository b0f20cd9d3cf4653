//! `SUMP_LOG`, and values of the `SUMP_` variables that are refused.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use crate::cases::SUITE;
use crate::support::{Collector, output, read_log, scratch};

/// It collects both when it allocates and on request.
fn program() -> Command {
    SUITE.command("cases", Collector::Ours, "a_larger_divisor_collects_more_often")
}

#[test]
fn the_log_has_a_line_for_each_collection_between_start_and_totals() {
    let path = scratch("log").join("log");
    output(program().env("SUMP_LOG", &path));
    let log = read_log(&path);
    let [start, collections @ .., totals] = &log[..] else { panic!("{log:?}") };
    assert!(start["event"] == "start" && start["collector"] == "conservative");
    assert!(totals["event"] == "totals" && totals["major_collections"] == collections.len());
    assert!(totals["allocated_bytes"].as_u64() > Some(64 << 20));
    assert!(log.iter().all(|line| line["pid"] == start["pid"] && line["heap"] == 1));
    assert!(log.is_sorted_by_key(|line| line["at_ns"].as_u64().unwrap()));

    let times = |event: &'static str| {
        let lines = collections.iter().filter(move |line| line["event"] == event);
        lines.map(|line| line["wall_ns"].as_u64().unwrap())
    };
    assert_eq!([times("collect").count(), times("major").count()], [2, collections.len() - 2]);
    assert_eq!(totals["collect_ns"], times("collect").sum::<u64>());
    assert_eq!(totals["pause_wall_ns"], times("major").sum::<u64>());
    assert_eq!(totals["max_pause_ns"], times("major").max().unwrap());

    output(program().env("SUMP_LOG", &path));
    assert!(read_log(&path).starts_with(&log), "a second process appends");
}

/// The version, and each event with each key that all its lines have.
fn format_of(path: &Path) -> (Option<u64>, BTreeSet<(String, String)>) {
    const OCCASIONAL: [&str; 4] = ["rss_bytes", "peak_rss_bytes", "block_bytes", "percent_live"];
    let log = read_log(path);
    let keys = log.iter().flat_map(|line| {
        let keys = line.as_object().unwrap().keys().filter(|key| !OCCASIONAL.contains(&&key[..]));
        keys.map(|key| (line["event"].to_string(), key.clone()))
    });
    (log[0]["version"].as_u64(), keys.collect())
}

#[test]
fn the_log_has_the_events_and_keys_of_a_rust_heaps() {
    let folder = scratch("both-logs");
    let [from_c, from_rust] = ["c", "rust"].map(|name| folder.join(name));
    output(program().env("SUMP_LOG", &from_c));

    let options = sump::Heap::builder().collector(sump::Collector::MarkSweep).stress(false);
    let mut heap = options.log(&from_rust).build().unwrap();
    while heap.stats().major_collections == 0 {
        heap.mutate(|m| _ = m.alloc([0_u8; 4096]));
    }
    heap.collect();
    drop(heap);
    assert_eq!(format_of(&from_c), format_of(&from_rust));
}

#[test]
fn a_bad_value_stops_the_program_and_names_the_variable() {
    let missing = scratch("bad-log").join("missing/log");
    for (name, value) in [("SUMP_STRESS", "yes".as_ref()), ("SUMP_LOG", missing.as_os_str())] {
        let ran = program().env(name, value).output().unwrap();
        assert_eq!(ran.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&ran.stderr).contains(name));
    }
}

#[test]
fn an_empty_value_counts_as_unset() {
    output(program().env("SUMP_STRESS", "").env("SUMP_LOG", ""));
}
