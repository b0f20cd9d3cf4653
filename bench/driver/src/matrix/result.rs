//! One workload's figures in the form of `sump compare --json`, which docs/compare.md describes.

use std::env::{self, consts};

use serde_json::{Value, json};

use super::{Machine, Matrix, Row};
use crate::process::{self, NotInstalled, Sample, TIMEOUT_SECONDS};
use crate::results::WrongChecksum;

pub fn of(matrix: &Matrix, workload: &str, machine: &Machine) -> Value {
    let rows = matrix.rows(workload);
    let differ = rows.iter().filter_map(Row::error).any(|error| error.is::<WrongChecksum>());
    let compared = differ || rows.iter().any(|row| row.runs.error.is_none());
    let cargo = ["cargo", "run", "--release", "--manifest-path", "bench/Cargo.toml", "--"];
    let arguments = env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let date = process::output(&["date", "-u", "+%Y-%m-%dT%H:%M:%SZ"]).ok();
    json!({
        "version": 1,
        "sump_version": sump_version(),
        "workload": workload,
        "command": cargo.map(String::from).into_iter().chain(arguments).collect::<Vec<_>>(),
        "date": date.as_deref().map(str::trim),
        "machine": {
            "os": consts::OS,
            "arch": consts::ARCH,
            "cpu": machine.cpu,
            "cores": machine.cores,
            "memory_bytes": machine.memory_bytes,
        },
        "runs": matrix.rounds,
        "timeout_seconds": TIMEOUT_SECONDS,
        "checksums_equal": compared.then_some(!differ),
        "results": rows.iter().map(entry).collect::<Vec<_>>(),
    })
}

/// The driver does not depend on sump, so it reads the version that all of sump's crates share.
fn sump_version() -> Option<&'static str> {
    let manifest = include_str!("../../../../Cargo.toml");
    manifest.lines().find_map(|line| line.strip_prefix("version = \"")?.strip_suffix('"'))
}

fn entry(row: &Row) -> Value {
    let checksum = row.runs.samples.first().and_then(|sample| sample.checksum);
    let mut entry = figures(checksum, row.startup(), |name| row.runs.median(name));
    entry["collector"] = json!(row.contender.name());
    if let Some(runtime) = row.contender.runtime() {
        entry["runtime"] = json!(runtime);
    }
    entry["status"] = json!(status(row));
    entry["message"] = json!(row.error().map(|error| format!("{error:#}")));
    entry["spread"] = json!(row.runs.spread("seconds"));
    let run = |(index, sample): (usize, &Sample)| {
        let startup = row.starts.samples.get(index).map(|start| start.figures["process_seconds"]);
        figures(sample.checksum, startup, |name| sample.figures.get(name).copied())
    };
    entry["runs"] = row.runs.samples.iter().enumerate().map(run).collect();
    entry
}

fn status(row: &Row) -> &'static str {
    match &row.runs.error {
        None => "ok",
        Some(error) if error.is::<NotInstalled>() => "missing",
        Some(_) => "failed",
    }
}

fn figures(
    checksum: Option<u64>,
    startup: Option<f64>,
    figure: impl Fn(&str) -> Option<f64>,
) -> Value {
    let in_ms = |seconds: Option<f64>| seconds.map(|seconds| seconds * 1e3);
    json!({
        "checksum": checksum,
        "seconds": figure("seconds"),
        "cpu_seconds": figure("cpu_seconds"),
        "max_batch_ms": in_ms(figure("longest_batch")),
        "peak_rss_bytes": figure("peak_rss").map(|bytes| bytes as u64),
        "startup_ms": in_ms(startup),
    })
}
