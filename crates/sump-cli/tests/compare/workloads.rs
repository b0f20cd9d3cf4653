//! The built-in workloads.

use sump::Collector;

use crate::{Run, Sandbox, assert_mentions};

#[test]
fn the_default_is_mainline_on_every_collector() {
    let ran = Sandbox::new().compare("--runs 1 --json").exits(0);
    assert_eq!(ran.stderr, "", "progress is for a terminal only");
    let json = ran.json();
    assert_eq!(json["version"], 1);
    assert_eq!(json["workload"], "mainline");
    assert_eq!(json["checksums_equal"], true);

    let rows = json["results"].as_array().unwrap();
    assert_eq!(rows.len(), Collector::ALL.len());
    for (row, collector) in rows.iter().zip(Collector::ALL) {
        assert_eq!(row["collector"], collector.name());
        assert_eq!(row["checksum"], 499_999_500_000u64);
        assert!(row["seconds"].as_f64().unwrap() > 0.0);
        assert!(row["peak_rss_bytes"].as_u64().unwrap() > 16_000_000, "the list alone: {row}");

        let frees = collector.properties().frees_garbage;
        assert_eq!(row["mainline"]["reclaimed"] != "never", frees, "{row}");
        // On a busy machine it can reach 1, since a brief pause's wall time stands for its CPU time.
        let share = row["collector_cpu_share"].as_f64().unwrap();
        assert!(share <= 1.0 && (share > 0.0 || !frees), "{collector}: {share}");
        let is_prompt = collector.properties().frees_promptly;
        assert!(!is_prompt || row["mainline"]["reclaimed"] == "at-drop", "{row}");
        assert_eq!(row["mainline"]["live_bytes"] == 0, frees, "{row}");
        assert!(!frees || row["max_pause_ms"].as_f64().unwrap() > 0.0, "{row}");
        assert_eq!(row["mmu"]["10"].as_f64().unwrap() < 1.0, frees, "{row}");

        let series = |chart: &str, key: &str| -> Vec<f64> {
            serde_json::from_value(row[chart][key].clone()).expect(key)
        };
        let peak = |key| series("timeline", key).into_iter().fold(0.0, f64::max);
        assert!(peak("live_bytes") > 16e6 && peak("committed_bytes") > 16e6, "{collector}");
        let committed = series("timeline", "committed_bytes");
        let mut sizes = series("timeline", "live_bytes").into_iter().zip(committed);
        assert_eq!(sizes.find(|(live, committed)| live > committed), None, "{collector}");
        assert!(!cfg!(target_os = "linux") || peak("rss_bytes") > 0.0, "{collector}");
        assert!(row["mainline"]["dropped_at_seconds"].as_f64().unwrap() < peak("seconds"));
        assert_eq!(series("pauses", "ms").is_empty(), !frees, "{collector}");
        assert!(series("occupancy", "percent_live").contains(&100.0), "{collector}");
    }
}

#[test]
fn the_tables_give_the_figures_and_mainlines_answers() {
    let ran = Sandbox::new().compare("--runs 2 --collectors Copying,none,copying").exits(0);
    let titles = ["spread", "GC CPU", "longest pause", "p99 pause", "peak RSS", "fragmentation"];
    assert_mentions(&ran.stdout, &titles);
    assert_mentions(&ran.stdout, &["Every checksum is 499999500000."]);

    let rows = |name| ran.stdout.lines().filter(|line| line.starts_with(name)).collect::<Vec<_>>();
    assert_eq!(rows("copying").len(), 2, "one row in each table");
    assert_mentions(rows("copying")[1], &["during later allocation"]);
    assert_mentions(rows("none")[1], &["never"]);
}

#[test]
fn notes_explain_the_collectors_that_leave_garbage_or_count() {
    let sandbox = Sandbox::new();
    sandbox.write("script.lox", "print 1;");
    let notes = |options: &str| {
        let ran = sandbox.compare(&format!("lox script.lox --runs 1 {options}")).exits(0);
        let notes = ran.stdout.lines().filter(|line| line.starts_with("Under "));
        notes.collect::<Vec<_>>().join("\n")
    };
    let expected = ["none, nothing is freed", "refcount, cycles stay", "refcount and hybrid, MMU"];
    assert_mentions(&notes(""), &expected);
    assert_eq!(notes("--collectors generational,lxr,region"), "");
}

#[test]
fn dom_without_a_file_edits_the_built_in_page() {
    let ran =
        Sandbox::new().compare("dom --runs 1 --collectors generational,copying --json").exits(0);
    assert_eq!(ran.column("status"), ["ok", "ok"]);
    assert_eq!(ran.json()["checksums_equal"], true);
}

#[test]
fn dom_reads_the_page_in_the_encoding_given() {
    let sandbox = Sandbox::new();
    sandbox.write("latin.html", b"<title>caf\xe9</title><ul><li>caf\xe9<li>th\xe9</ul>");
    sandbox.write("utf8.html", "<title>café</title><ul><li>café<li>thé</ul>");
    let checksum = |page: &str| {
        let arguments = format!("dom {page} --runs 1 --collectors generational --json");
        sandbox.compare(&arguments).exits(0).column("checksum")
    };
    let expected = checksum("utf8.html");
    assert_eq!(checksum("latin.html --encoding windows-1252"), expected);
    assert_ne!(checksum("latin.html --encoding koi8-r"), expected);
}

#[test]
fn a_lox_scripts_checksum_depends_only_on_its_output() {
    let sandbox = Sandbox::new();
    let checksums = |script: &str| {
        sandbox.write("script.lox", script);
        sandbox.compare("lox script.lox --runs 1 --json").exits(0).column("checksum")
    };
    assert_eq!(checksums("print 1 + 2;"), checksums("\u{feff}print \"3\";\r\n"));
    assert_ne!(checksums("print 3;"), checksums("print 4;"));
}

#[test]
fn a_lox_script_that_fails_is_reported_with_its_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("script.lox", "print 1;\nprint missing;");
    let ran = sandbox.compare("lox script.lox --runs 1 --collectors copying").exits(1);
    assert_mentions(&(ran.stdout + &ran.stderr), &["Undefined variable 'missing'.", "line 2"]);
}

#[test]
#[ignore = "runs the workloads at full size: use --release"]
fn every_workload_yields_its_checksum_on_every_collector() {
    for workload in ["trees", "cache", "splay", "cycles", "dom", "lox"] {
        let ran = Sandbox::new().compare(&format!("{workload} --runs 1 --json")).exits(0);
        assert_eq!(ran.json()["checksums_equal"], true);
        for (status, collector) in ran.column("status").iter().zip(Collector::ALL) {
            let may_not_fit = !collector.properties().frees_cycles;
            assert!(status == "ok" || (may_not_fit && status == "out-of-memory"), "{ran:#?}");
        }
    }
}
