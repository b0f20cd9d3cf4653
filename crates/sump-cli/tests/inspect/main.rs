//! Drives the commands that read heap snapshots, as a user would.

mod answers;
mod bad_input;
mod file;
mod forms;
mod replay;

use std::fs;
use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::Value;

/// Runs `sump` with `arguments`, split at spaces, in a directory where `files` are named `a`, `b`
/// and so on. Returns its output, or its one line of error.
fn sump(arguments: &str, files: &[&[u8]]) -> Result<String, String> {
    let directory = tempfile::tempdir().unwrap();
    for (name, contents) in ('a'..).zip(files) {
        fs::write(directory.path().join(name.to_string()), contents).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_sump"));
    command.args(arguments.split_whitespace()).current_dir(&directory);
    let output = command.env_remove("SUMP_COLLECTOR").env_remove("SUMP_STRESS").output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
    if output.status.success() {
        assert_eq!(stderr, "", "progress is for a terminal only");
        return Ok(stdout);
    }
    assert!(matches!(output.status.code(), Some(1 | 2)), "{}: {stderr}", output.status);
    assert!(stderr.starts_with("error: ") && stderr.lines().count() == 1, "{stderr}");
    Err(stderr)
}

fn inspect(options: &str, file: impl AsRef<[u8]>) -> Result<String, String> {
    sump(&format!("inspect a {options}"), &[file.as_ref()])
}

fn report(options: &str, file: impl AsRef<[u8]>) -> Value {
    inspect(&format!("--json {options}"), file).unwrap().parse().unwrap()
}

/// The named keys of each row.
fn columns(rows: &Value, keys: &[&str]) -> Value {
    let cells = |row: &Value| keys.iter().map(|&key| row[key].clone()).collect::<Value>();
    rows.as_array().unwrap().iter().map(cells).collect()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_refused(outcome: Result<String, String>, cause: &str) {
    let error = outcome.expect_err(cause);
    assert!(error.contains(cause), "no {cause:?} in {error}");
}
