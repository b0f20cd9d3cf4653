//! What a heap takes from its process: `SUMP_COLLECTOR`, `SUMP_STRESS` and `SUMP_LOG`.
//! Each case runs in a process of its own.

#[path = "support/child.rs"]
mod child;
#[path = "support/load.rs"]
mod load;
#[path = "support/panics.rs"]
mod panics;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, process, thread};

use serde_json::Value;
use sump::{BuildErrorKind, Collector, Heap, HeapBuilder};

use crate::child::in_child;
use crate::load::{Ballast, MIB, churn, collections};
use crate::panics::assert_panics;

const TOTALS: [&str; 12] = [
    "mutate_calls",
    "minor_collections",
    "major_collections",
    "allocated_bytes",
    "live_bytes",
    "committed_bytes",
    "max_pause_ns",
    "p99_pause_ns",
    "pause_wall_ns",
    "pause_cpu_ns",
    "collect_ns",
    "background_cpu_ns",
];

fn with_variable(name: &str, value: impl AsRef<OsStr>, body: impl FnOnce()) {
    in_child(&[(name, value.as_ref())], body);
}

/// Whether `heap` collects at a safepoint where no work would be due.
fn is_stressed(mut heap: Heap) -> bool {
    heap.mutate(|m| _ = m.alloc(0u8));
    collections(&heap) > 0
}

/// Checks that no heap can be made, for a reason given in one line that has all of `words`.
fn assert_refused(kind: BuildErrorKind, words: &[&str]) {
    let error = Heap::builder().build().unwrap_err();
    assert_eq!(error.kind(), kind);
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "expected {words:?} in {message:?}");
    assert!(!message.contains(char::is_control), "{message:?}");
    assert_panics(&message, Heap::new);
}

/// Runs `body` with `SUMP_LOG` naming a file that does not exist yet.
fn with_log(name: &str, body: impl FnOnce(&Path)) {
    let path = scratch(name);
    with_variable("SUMP_LOG", &path, || {
        if path.exists() {
            fs::remove_file(&path).unwrap();
        }
        body(&path);
    });
}

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn read_log(path: &Path) -> Vec<Value> {
    let text = fs::read_to_string(path).unwrap();
    assert!(text.ends_with('\n'));
    text.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
}

fn events(lines: &[Value]) -> Vec<&str> {
    lines.iter().map(|line| line["event"].as_str().unwrap()).collect()
}

fn number(line: &Value, key: &str) -> u64 {
    line[key].as_u64().unwrap_or_else(|| panic!("no number {key:?} in {line}"))
}

#[test]
fn with_no_variables_a_heap_is_generational_and_unstressed() {
    in_child(&[], || {
        assert_eq!(Heap::new().collector(), Collector::Generational);
        assert!(!is_stressed(Heap::new()));
    });
}

#[test]
fn an_empty_variable_counts_as_unset() {
    for name in ["SUMP_COLLECTOR", "SUMP_STRESS", "SUMP_LOG"] {
        with_variable(name, "", || {
            assert_eq!(Heap::new().collector(), Collector::default());
            assert!(!is_stressed(Heap::new()));
        });
    }
}

#[test]
fn sump_collector_picks_the_collector_in_any_letter_case() {
    for &collector in Collector::ALL {
        for name in [collector.name(), &collector.name().to_uppercase()] {
            with_variable("SUMP_COLLECTOR", name, || {
                assert_eq!(Heap::new().collector(), collector);
                assert_eq!(Heap::builder().limit(MIB).build().unwrap().collector(), collector);
            });
        }
    }
}

#[test]
fn a_bad_sump_collector_is_refused_with_the_valid_names() {
    let mut words = vec!["SUMP_COLLECTOR"];
    words.extend(Collector::ALL.iter().map(|collector| collector.name()));
    for value in ["tidy", "copying,none", "two\nlines\x1b[31m"] {
        with_variable("SUMP_COLLECTOR", value, || {
            assert_refused(BuildErrorKind::Collector, &words)
        });
    }
    #[cfg(unix)]
    {
        use std::os::unix::ffi::OsStrExt;
        with_variable("SUMP_COLLECTOR", OsStr::from_bytes(b"\xff"), || {
            assert_refused(BuildErrorKind::Collector, &words)
        });
    }
}

#[test]
fn sump_stress_is_one_or_zero() {
    with_variable("SUMP_STRESS", "1", || assert!(is_stressed(Heap::new())));
    with_variable("SUMP_STRESS", "0", || assert!(!is_stressed(Heap::new())));
    for value in ["2", "sometimes", "1\n"] {
        with_variable("SUMP_STRESS", value, || {
            assert_refused(BuildErrorKind::Stress, &["SUMP_STRESS", "0", "1"])
        });
    }
}

#[test]
fn a_log_that_cannot_be_opened_is_refused_with_its_path() {
    for path in [scratch("no such folder/log"), scratch("")] {
        with_variable("SUMP_LOG", &path, || {
            assert_refused(BuildErrorKind::Log, &["SUMP_LOG", path.to_str().unwrap()])
        });
        in_child(&[], || {
            let message = Heap::builder().log(&path).build().unwrap_err().to_string();
            assert!(message.contains(path.to_str().unwrap()), "{message}");
        });
    }
}

#[test]
fn an_option_that_is_out_of_range_is_refused_with_its_kind() {
    let kind = |builder: HeapBuilder| builder.build().unwrap_err().kind();
    assert_eq!(kind(Heap::builder().marking_threads(0)), BuildErrorKind::MarkingThreads);
    assert_eq!(kind(Heap::builder().pause_goal(Duration::ZERO)), BuildErrorKind::PauseGoal);
}

#[test]
fn the_builders_options_win_over_the_variables_good_or_bad() {
    for value in ["copying", "tidy"] {
        with_variable("SUMP_COLLECTOR", value, || {
            let heap = Heap::builder().collector(Collector::MarkSweep).build().unwrap();
            assert_eq!(heap.collector(), Collector::MarkSweep);
        });
    }
    for (value, stress) in [("1", false), ("0", true), ("sometimes", true)] {
        with_variable("SUMP_STRESS", value, || {
            assert_eq!(is_stressed(Heap::builder().stress(stress).build().unwrap()), stress);
        });
    }
    with_log("overruled.jsonl", |overruled| {
        let chosen = scratch("chosen.jsonl");
        fs::write(&chosen, "").unwrap();
        drop(Heap::builder().log(&chosen).build().unwrap());
        assert_eq!(events(&read_log(&chosen)), ["start", "totals"]);
        assert!(!overruled.exists());
    });
}

#[test]
fn the_log_tells_a_heaps_life_in_json_lines() {
    for &collector in Collector::ALL {
        with_log("life.jsonl", |path| {
            let mut heap = Heap::builder().collector(collector).build().unwrap();
            let mut ballast = Ballast::default();
            assert!(ballast.grow(&mut heap, MIB));
            (0..3).for_each(|_| churn(&mut heap));
            let at_safepoints = collections(&heap);
            heap.collect();
            ballast.check(&mut heap);
            let stats = heap.stats();
            drop(heap);

            let lines = read_log(path);
            let [start, work @ .., totals] = &lines[..] else { panic!("{lines:?}") };
            assert_eq!((&start["event"], &totals["event"]), (&"start".into(), &"totals".into()));
            assert_eq!(start["version"], 1);
            assert_eq!(start["collector"], collector.name());

            let count = |event| events(work).iter().filter(|&&it| it == event).count() as u64;
            assert_eq!(count("minor") + count("major"), at_safepoints);
            assert_eq!(count("collect"), u64::from(collector.properties().frees_garbage));
            assert!(lines.iter().map(|line| number(line, "at_ns")).is_sorted());
            for line in &lines {
                assert_eq!(line["pid"], process::id());
                assert_eq!(number(line, "heap"), number(start, "heap"));
            }
            for line in work {
                let mut keys = TOTALS.iter().chain(&["wall_ns", "cpu_ns"]);
                assert!(keys.all(|&key| line[key].is_u64()), "{line}");
            }

            assert!(TOTALS.iter().all(|&key| totals[key].is_u64()), "{totals}");
            assert_eq!(totals["mutate_calls"], stats.mutate_calls);
            assert_eq!(totals["minor_collections"], stats.minor_collections);
            assert_eq!(totals["major_collections"], stats.major_collections);
            assert_eq!(totals["allocated_bytes"], stats.allocated_bytes);
            assert_eq!(totals["live_bytes"], stats.live_bytes);
            assert_eq!(totals["max_pause_ns"], stats.pauses.longest().as_nanos() as u64);
            assert_eq!(totals["collect_ns"], stats.collect_time.as_nanos() as u64);
        });
    }
}

#[test]
fn the_logs_map_of_blocks_adds_up_to_the_heaps_sizes_when_half_the_objects_have_died() {
    for &collector in Collector::ALL {
        with_log("map.jsonl", |path| {
            let mut heap = Heap::builder().collector(collector).build().unwrap();
            let _kept = heap.mutate(|m| {
                let roots = (0..50_000).map(|_| m.root::<[u64; 7]>(m.alloc([0u64; 7])));
                let kept = Vec::from_iter(roots.step_by(2));
                m.request_collection();
                kept
            });
            drop(heap);

            let lines = read_log(path);
            let line = lines.iter().find(|line| line["percent_live"].is_array()).unwrap();
            let map = line["percent_live"].as_array().unwrap();
            let [block, live, committed] = ["block_bytes", "live_bytes", "committed_bytes"]
                .map(|key| number(line, key) as f64);
            // `region` owns only parts of its first few blocks.
            assert!((1.0..1.1).contains(&(map.len() as f64 * block / committed)), "{line}");
            let mean = map.iter().map(|it| it.as_f64().unwrap()).sum::<f64>() / map.len() as f64;
            assert!((mean - 100.0 * live / committed).abs() < 2.0, "{collector}: {line}");
            if collector == Collector::MarkSweep {
                assert_eq!(map[map.len() / 2], 50);
                assert_eq!(number(line, "live_before_bytes"), 2 * number(line, "live_bytes"));
            }
        });
    }
}

#[test]
fn events_in_quick_succession_are_all_logged_in_order() {
    with_log("busy.jsonl", |path| {
        let mut heap = Heap::builder().collector(Collector::Region).stress(true).build().unwrap();
        (0..1000).for_each(|number| heap.mutate(|m| _ = m.alloc(number)));
        drop(heap);
        let lines = read_log(path);
        let calls = lines[1..].iter().map(|line| number(line, "mutate_calls"));
        assert_eq!(Vec::from_iter(calls), Vec::from_iter((1..=1000).chain([1000])));
    });
}

#[test]
fn a_heap_that_is_never_dropped_has_logged_its_work() {
    with_log("forgotten.jsonl", |path| {
        let mut heap = Heap::new();
        heap.collect();
        std::mem::forget(heap);
        assert_eq!(events(&read_log(path)), ["start", "collect"]);
    });
}

#[test]
fn heaps_on_several_threads_append_whole_lines_to_one_log() {
    with_log("shared.jsonl", |path| {
        fs::write(path, "{\"event\":\"earlier\"}\n").unwrap();
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| (0..50).for_each(|_| Heap::new().collect()));
            }
        });

        let mut lines = read_log(path);
        assert_eq!(lines.remove(0)["event"], "earlier");
        let mut by_heap = BTreeMap::<u64, Vec<Value>>::new();
        for line in lines {
            by_heap.entry(number(&line, "heap")).or_default().push(line);
        }
        assert_eq!(by_heap.len(), 200);
        assert!(by_heap.values().all(|lines| events(lines) == ["start", "collect", "totals"]));
    });
}
