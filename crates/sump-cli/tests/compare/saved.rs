//! `sump report` on a saved result, and on files that are neither a result nor a log.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use crate::bad_input::assert_refused;
use crate::{LOG_V1, RESULT_V1, Run, Sandbox, assert_mentions};

#[test]
fn a_result_of_version_1_gives_its_tables_its_page_and_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("saved.json", RESULT_V1);
    let tables = sandbox.report("saved.json --html page.html").exits(0).stdout;
    assert_mentions(&tables, &["mainline: medians of 2 runs", "at the drop", "499999500000"]);

    let saved: Value = serde_json::from_str(RESULT_V1).unwrap();
    assert_eq!(sandbox.result_in("page.html"), saved);
    assert_eq!(sandbox.report("saved.json --json").exits(0).json(), saved);
}

#[test]
fn a_result_needs_few_keys_and_keeps_those_that_are_unknown() {
    let sandbox = Sandbox::new();
    let row = json!({"collector": "go\u{1b}[2J", "status": "ok", "seconds": 2, "later": [1]});
    sandbox.write("saved.json", json!({"version": 1, "results": [row]}).to_string());
    assert_mentions(&sandbox.report("saved.json").exits(0).stdout, &[r"go\u{1b}[2J  2.000 s"]);
    assert_eq!(sandbox.report("saved.json --json").exits(0).json()["results"][0], row);
}

#[test]
fn a_table_without_mmu_has_no_note_on_it() {
    let sandbox = Sandbox::new();
    let row = json!({"collector": "refcount", "status": "ok", "seconds": 2, "max_batch_ms": 1});
    sandbox.write("saved.json", json!({"version": 1, "results": [row]}).to_string());
    let tables = sandbox.report("saved.json").exits(0).stdout;
    assert!(tables.contains("cycles stay") && !tables.contains("MMU"), "{tables}");
}

#[test]
fn a_result_and_a_log_of_version_1_give_advice() {
    let sandbox = Sandbox::new();
    for (contents, collector) in [(RESULT_V1, "refcount"), (LOG_V1, "mark-sweep")] {
        sandbox.write("file", contents);
        let advice = sandbox.sump("advise", "file --json").exits(0).json();
        assert_eq!(advice["recommended"]["collector"], collector);
    }
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let read = |contents: &[u8]| {
        sandbox.write("file", contents);
        let ran = sandbox.report("file --json").exits(0);
        (ran.stdout, ran.stderr)
    };
    for text in [RESULT_V1, LOG_V1] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes));
        let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
        gzip.write_all(text.as_bytes()).unwrap();
        let spaced = format!("\n{}", text.trim_end().replace('\n', "\n\n"));

        let expected = read(text.as_bytes());
        for form in [windows.into_bytes(), utf16, gzip.finish().unwrap(), spaced.into_bytes()] {
            assert_eq!(read(&form), expected);
        }
    }
}

#[test]
fn a_file_of_another_kind_or_a_later_version_is_refused() {
    let sandbox = Sandbox::new();
    for (contents, cause) in [
        ("", "empty"),
        ("collector  time\n", "neither"),
        (r#"{"name": "app", "version": 2}"#, "neither"),
        (r#"{"event": "click"}"#, "neither"),
        (r#"{"version": 1, "results": [{"name": "a"}]}"#, "neither"),
        (r#"{"version": 1, "results": []}"#, "no rows"),
        (&RESULT_V1[..1000], "cut off"),
        (r#"{"version": 2, "results": "reshaped"}"#, "result's format is version 2"),
        (r#"{"event": "start", "version": 2, "pid": "reshaped"}"#, "log's format is version 2"),
    ] {
        sandbox.write(
            "file",
            format!("{contents}{}", if contents.ends_with('}') { "\n" } else { "" }),
        );
        assert_refused(&mut sandbox.report("file"), 1, &["cannot use file", cause]);
    }
    assert_refused(&mut sandbox.report("missing"), 1, &["missing", "No such file"]);
    assert_refused(&mut sandbox.report("."), 1, &["directory"]);
}
