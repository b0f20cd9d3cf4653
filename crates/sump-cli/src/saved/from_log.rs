//! A log as a result, with a row for each collector that it names.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::VERSION;
use crate::compare::{Charts, Figures};
use crate::log::{Damage, HeapRecord, History, Log, UNKNOWN};
use crate::terminal;

const NO_START: &str = "these heaps have no `start` line, so their totals may begin before the log";

pub fn result(Log { mut heaps, histories, damage }: Log, path: &Path) -> Result<Value> {
    ensure!(!heaps.is_empty(), "the log tells of no heap");
    if let Some(Damage { first_line, lines }) = damage {
        let others = if lines > 1 { format!(" and {} more", lines - 1) } else { String::new() };
        terminal::note(format_args!(
            "{}: skipped damaged line {first_line}{others}",
            path.display()
        ));
    }
    heaps.sort_by(|a, b| a.collector.cmp(&b.collector));
    let groups = heaps.chunk_by(|a, b| a.collector == b.collector);
    let rows =
        groups.zip(histories).map(|(heaps, (collector, history))| row(&collector, history, heaps));
    Ok(json!({
        "version": VERSION,
        "sump_version": env!("CARGO_PKG_VERSION"),
        "log": path.display().to_string(),
        "runs": 1,
        "results": rows.collect::<Vec<_>>(),
    }))
}

fn row(collector: &str, history: History, heaps: &[HeapRecord]) -> Value {
    let seconds = Duration::from_nanos(history.end_ns).as_secs_f64();
    // A log does not have the process's CPU time, and has RSS only on Linux.
    let measured = json!({
        "cpu_seconds": null,
        "collector_cpu_share": null,
        "peak_rss_bytes": history.peak_rss_bytes,
        "checksum": null,
    });
    let run = merged([json!(Figures::of_run(seconds, Duration::ZERO, 0, heaps)), measured]);
    let head = json!({
        "collector": collector,
        "status": "ok",
        "message": (collector == UNKNOWN).then_some(NO_START),
        "spread": null,
        "runs": [run],
    });
    merged([head, run, json!(Charts::new(history, heaps, None))])
}

/// The keys of all these objects, each with its last value.
fn merged(objects: impl IntoIterator<Item = Value>) -> Value {
    let keys = objects.into_iter().filter_map(|object| match object {
        Value::Object(keys) => Some(keys),
        _ => None,
    });
    keys.flatten().collect()
}
