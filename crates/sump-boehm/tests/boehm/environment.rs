//! `SUMP_LOG`, and values of the `SUMP_` variables that are refused.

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
