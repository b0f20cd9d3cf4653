//! `--baseline`.

use serde_json::{Value, json};

use crate::bad_input::assert_refused;
use crate::{LOG_V1, RESULT_V1, Run, Sandbox, assert_mentions};

const REGRESSION: i32 = 3;
const MIB: f64 = (1 << 20) as f64;

/// The result of a program on `copying`, of whose runs only one figure is known.
fn result(key: &str, runs: [f64; 3]) -> String {
    let each = runs.map(|value| json!({ key: value }));
    of_row(json!({"collector": "copying", "status": "ok", key: runs[1], "runs": each}))
}

fn of_row(row: Value) -> String {
    json!({"version": 1, "program": ["sh", "script.sh"], "results": [row]}).to_string()
}

#[test]
fn a_figure_has_changed_only_if_the_runs_are_apart_by_both_margins() {
    let sandbox = Sandbox::new();
    for (key, old, new, verdict) in [
        ("seconds", [1.0, 1.0, 1.1], [1.3, 1.3, 1.4], "worse"),
        ("seconds", [1.3, 1.3, 1.4], [1.0, 1.0, 1.1], "better"),
        ("seconds", [1.0, 1.0, 1.9], [2.0, 2.0, 2.0], "within the noise"),
        ("seconds", [1.0, 1.0, 1.0], [1.0, 2.0, 2.0], "within the noise"),
        ("seconds", [0.001; 3], [0.009; 3], "within the noise"),
        ("max_pause_cpu_ms", [4.0; 3], [5.1; 3], "worse"),
        ("max_pause_cpu_ms", [4.0; 3], [4.9; 3], "within the noise"),
        ("max_pause_cpu_ms", [0.0; 3], [0.4; 3], "within the noise"),
        ("peak_rss_bytes", [10.0 * MIB; 3], [15.0 * MIB; 3], "worse"),
        ("peak_rss_bytes", [10.0 * MIB; 3], [13.0 * MIB; 3], "within the noise"),
    ] {
        sandbox.write("old", result(key, old));
        sandbox.write("new", result(key, new));
        let code = if verdict == "worse" { REGRESSION } else { 0 };
        let ran = sandbox.report("new --baseline old").exits(code);
        assert!(ran.stdout.trim_end().ends_with(verdict), "{key} {old:?} {new:?}: {ran:#?}");
    }
}

#[test]
fn a_collector_that_no_longer_finishes_has_regressed() {
    let sandbox = Sandbox::new();
    sandbox.write("old", result("seconds", [1.0; 3]));
    sandbox.write("new", of_row(json!({"collector": "copying", "status": "timed-out"})));
    let ran = sandbox.report("new --baseline old").exits(REGRESSION);
    assert_mentions(&ran.stderr, &["copying is now timed-out"]);
}

#[test]
fn a_live_regression_is_named_and_its_result_is_still_saved() {
    let sandbox = Sandbox::new();
    sandbox.write("old", result("max_pause_cpu_ms", [1.0; 3]));
    let options = "--runs 1 --json --baseline old";
    sandbox.script(options, "start 0; totals 0 2000000").exits(0);
    let ran = sandbox.script(options, "start 0; totals 0 8000000").exits(REGRESSION);
    assert_mentions(&ran.stderr, &["copying's longest pause (CPU) from 1.000 ms to 4.000 ms"]);
    assert_eq!(ran.column("status"), ["ok", "ok"]);
}

#[test]
fn a_baseline_that_says_nothing_of_the_subject_is_refused_before_any_run() {
    let sandbox = Sandbox::new();
    for (contents, cause) in [
        ("junk", "neither"),
        (RESULT_V1, "a result of `mainline`"),
        (LOG_V1, "is a log"),
        (&of_row(json!({"collector": "lxr", "status": "ok"})), "none of these collectors"),
    ] {
        sandbox.write("old", contents);
        assert_refused(&mut sandbox.script("--baseline old", "touch ran"), 1, &["old", cause]);
    }
    assert!(!sandbox.path("ran").exists());
}
