//! `sump compare -- PROGRAM`.

use std::fs::File;
use std::io;
use std::os::unix::process::CommandExt;

use serde_json::Value;

use crate::{Run, Sandbox, assert_mentions};

/// A real program built on sump.
const REAL: &str = r#""$SUMP" worker mainline > /dev/null"#;

#[test]
fn a_real_program_is_measured_through_its_environment() {
    let ran = Sandbox::new().script("--runs 1 --json", REAL).exits(0);
    assert_eq!(ran.json()["program"], serde_json::json!(["sh", "script.sh"]));
    let pauses = ran.column("max_pause_ms");
    assert!(pauses[0].as_f64().unwrap() > 0.0);
    let peaks = ran.column("peak_rss_bytes");
    assert!(peaks[1].as_u64().unwrap() > 100_000_000, "`none` keeps all 11,000,000 objects");
    assert!(peaks[0].as_u64() < peaks[1].as_u64());
}

#[test]
fn a_program_that_fixes_its_collector_gets_rows_that_say_so() {
    let script = format!("SUMP_COLLECTOR=copying {REAL}");
    let ran = Sandbox::new().script("--runs 1 --json", &script).exits(0);
    assert_eq!(ran.column("status"), ["ok", "other-collector"]);
    assert_eq!(ran.column("message")[1], "fixed another collector: copying");
    assert_eq!(ran.column("seconds")[1], Value::Null);
}

#[test]
fn a_program_that_makes_no_heap_gets_rows_that_say_so() {
    let ran = Sandbox::new().script("", "echo 'usage: tool FILE' >&2; exit 64").exits(1);
    assert_eq!(ran.stdout.matches("made no heap (exit code 64: usage: tool FILE)").count(), 2);
}

#[test]
fn runs_are_interleaved_and_repeated() {
    let sandbox = Sandbox::new();
    let ran = sandbox.script("--runs 2 --json", "start 0; echo $SUMP_COLLECTOR >> order").exits(0);
    assert_eq!(sandbox.read("order"), "copying\nnone\ncopying\nnone\n");
    assert_eq!(ran.column("runs")[0].as_array().unwrap().len(), 2);
    assert!(ran.column("spread")[0].is_number());
}

#[test]
fn unequal_output_or_exit_codes_are_an_error_unless_allowed() {
    let sandbox = Sandbox::new();
    for script in ["start 0; echo $SUMP_COLLECTOR", "start 0; [ $SUMP_COLLECTOR = none ]"] {
        let ran = sandbox.script("--json", script).exits(1);
        assert_mentions(&ran.stderr, &["checksums differ", "from copying", "--no-checksum"]);
        assert_eq!(ran.json()["checksums_equal"], false);

        let ran = sandbox.script("--json --no-checksum", script).exits(0);
        assert_eq!(ran.json()["checksums_equal"], Value::Null);
    }
}

#[test]
fn output_that_changes_in_a_later_round_is_an_error() {
    let script = "start 0; echo >> runs; [ $(wc -l < runs) -lt 4 ] || echo late";
    assert_mentions(&Sandbox::new().script("--runs 2", script).exits(1).stderr, &["differ"]);
}

#[test]
fn an_exit_code_that_all_runs_share_is_a_remark() {
    let ran = Sandbox::new().script("--json", "start 0; exit 70").exits(0);
    assert_eq!(ran.column("status"), ["ok", "ok"]);
    assert_eq!(ran.column("message"), ["exit code 70", "exit code 70"]);
}

#[test]
fn heaps_of_several_processes_add_up_and_a_cut_off_line_is_left_out() {
    let script = r#"
        if [ $# = 1 ]; then start 0; totals 0 7000000; exit; fi
        start 0; start 1 copying; sh script.sh child; totals 0 2000000
        printf '{"event":"minor","pid":' >> "$SUMP_LOG""#;
    let ran = Sandbox::new().script("--json", script).exits(0);
    assert_eq!(ran.column("heaps"), [3, 3]);
    assert_eq!(ran.column("minor_collections"), [2, 2]);
    assert_eq!(ran.column("max_pause_ms"), [7.0, 7.0]);
    assert_eq!(ran.column("message")[1], "1 of 3 heaps fixed another collector: copying");
}

#[test]
fn utilisation_counts_the_worst_heaps_slices_and_collections_but_no_collect_call() {
    let script = "start 0; start 1; ms=000000
        event minor 0 11$ms 1$ms; event slice 1 12$ms 1$ms; event slice 0 13$ms 1$ms
        event major 0 16$ms 2$ms; event collect 0 90$ms 70$ms; totals 0 2$ms";
    let ran = Sandbox::new().script("--runs 1 --json", script).exits(0);
    let mmu = &ran.column("mmu")[0];
    assert_eq!([&mmu["2"], &mmu["5"], &mmu["10"], &mmu["100"]], [0.0, 0.4, 0.6, 0.96]);
    assert_eq!(ran.column("max_pause_cpu_ms"), [1.0, 1.0]);
    assert_eq!(ran.column("p999_pause_ms"), [0.5, 0.5]);

    let ran = Sandbox::new().script("--runs 1", script).exits(0);
    assert_mentions(&ran.stdout, &["background", "0.250 s", "p99.9", "0.500 ms", "MMU", "60.0%"]);
}

#[test]
fn each_run_reads_a_redirected_file_from_its_start() {
    let sandbox = Sandbox::new();
    sandbox.write("input", "ab");
    let input = File::open(sandbox.path("input")).unwrap();
    sandbox.script("--runs 2", "start 0; cat >> seen").stdin(input).exits(0);
    assert_eq!(sandbox.read("seen"), "abababab");
}

#[test]
fn much_output_on_both_streams_blocks_nothing() {
    let script = "start 0; head -c 3000000 /dev/zero >&2; head -c 3000000 /dev/zero";
    let ran = Sandbox::new().script("--runs 1 --json", script).exits(0);
    assert_eq!(ran.column("status"), ["ok", "ok"]);
}

#[test]
fn the_users_variables_skew_no_run_and_their_log_gets_the_events() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .script("--runs 1", "start 0; echo $SUMP_COLLECTOR ${SUMP_STRESS-unset} >> seen")
        .envs([("SUMP_COLLECTOR", "mark-sweep"), ("SUMP_STRESS", "1"), ("SUMP_LOG", "mine")])
        .exits(0);
    assert_eq!(sandbox.read("seen"), "copying unset\nnone unset\n");
    assert_mentions(&ran.stderr, &["SUMP_COLLECTOR is ignored", "SUMP_STRESS is ignored"]);
    assert_eq!(sandbox.read("mine").lines().count(), 2);
}

#[test]
fn a_programs_words_and_messages_stay_text() {
    let sandbox = Sandbox::new();
    let ran = sandbox.script("", r"printf '\033[2Jboom' >&2; exit 3").arg("\x1b[31m").exits(1);
    assert!(!ran.stdout.contains('\x1b'), "{ran:#?}");
    assert_mentions(&ran.stdout, &["[31m", "boom"]);
}

#[test]
fn a_parent_that_ignores_the_ends_of_children_loses_no_run() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.script("--runs 1 --json", "start 0; exit 70");
    // SAFETY: the hook only calls `signal`, which is async-signal-safe.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGCHLD, libc::SIG_IGN);
            Ok(())
        })
    };
    assert_eq!(command.exits(0).column("message"), ["exit code 70", "exit code 70"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    assert_eq!(Sandbox::new().script("", "start 0").stdout(writer).exits(0).stderr, "");
}
