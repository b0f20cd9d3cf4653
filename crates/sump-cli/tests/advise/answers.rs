//! The five answers, from flags and from a terminal.

use std::io;

use serde_json::json;

use crate::{Run, assert_mentions, pty, sump};

#[test]
fn answers_alone_follow_the_tree_and_say_that_nothing_was_measured() {
    let flags = "advise --pause 500us --memory 4g --startup no --cache yes --tune yes";
    let ran = sump(flags).exits(0);
    let builder = "Heap::builder().collector(Collector::Colored)\
        .pause_goal(Duration::from_micros(250)).limit(3814 << 20).build()";
    assert_mentions(&ran.stdout, &["Nothing was measured", "SUMP_COLLECTOR=colored", builder]);
    assert_eq!(ran.stderr, "");

    let json = sump(flags).arg("--json").exits(0).json();
    assert_eq!(json["measured"], json!(null));
    assert_eq!(json["answers"]["pause_ms"], 0.5);
    assert_eq!(json["runner_up"]["collector"], "concurrent");
}

#[test]
fn the_tree_refuses_a_list_of_collectors_that_it_would_ignore() {
    assert_mentions(&sump("advise --collectors lxr").exits(2).stderr, &["something to measure"]);
}

#[test]
fn a_runner_up_that_leaks_comes_with_a_warning() {
    let ran = sump("advise --startup yes").exits(0);
    assert_mentions(&ran.stdout, &["Runner-up: none", "none leaks every object"]);
}

#[test]
fn with_no_terminal_it_assumes_the_rest_and_does_not_wait() {
    let (silent, _still_open) = io::pipe().unwrap();
    let ran = sump("advise --pause 2ms --tune no").stdin(silent).exits(0);
    assert_mentions(&ran.stderr, &["assuming --memory none --startup no --cache no\n"]);
}

#[test]
fn it_does_not_wait_for_the_answer_to_a_question_that_nobody_sees() {
    let (_user, terminal) = pty::pair();
    assert_mentions(&sump("advise").stdin(terminal).exits(0).stderr, &["assuming"]);
}

#[test]
fn a_terminal_is_asked_what_the_flags_left_out_and_again_after_a_bad_answer() {
    let screen = pty::screen(sump("advise --cache no"), "soon\n0.5 s\n64 MiB\nmaybe\nY\n\n", 0);
    let asked = ["longest pause", "most memory", "start-up time", "long-lived", "want to tune"];
    assert_eq!(asked.map(|question| screen.matches(question).count()), [2, 1, 2, 0, 1]);
    let summary = "pauses within 500.000 ms, memory within 64.0 MiB, start-up matters";
    assert_mentions(&screen, &["expected a time", "expected `yes` or `no`", summary, "no tuning"]);
}

#[test]
fn ending_the_input_is_an_error_and_not_an_answer() {
    assert_mentions(&pty::screen(sump("advise"), "2ms\n", 1), &["input ended", "--memory"]);
}

#[test]
fn a_mistyped_file_is_refused_before_any_question() {
    for subject in ["missing.html", "dom missing.html"] {
        let screen = pty::screen(sump(&format!("advise {subject}")), "", 1);
        assert!(screen.contains("missing.html") && !screen.contains('?'), "{screen}");
    }
}

#[test]
fn a_bad_answer_is_refused_before_the_program_runs() {
    let directory = tempfile::tempdir().unwrap();
    for (flag, hint) in [
        ("--pause 2", "with its unit"),
        ("--pause -1ms", "above zero"),
        ("--memory 512", "512MiB"),
        ("--memory 2ms", "512MiB"),
        ("--cache perhaps", "`yes` or `no`"),
    ] {
        let ran = sump(&format!("advise {flag} -- touch ran")).current_dir(&directory).exits(2);
        assert_mentions(&ran.stderr, &[hint]);
        assert!(!directory.path().join("ran").exists());
    }
}
