//! Drives the `sump` binary as a user would.

mod bad_input;
mod baselines;
mod failures;
mod logs;
mod pages;
mod programs;
mod saved;
#[path = "../support/mod.rs"]
mod support;
mod workloads;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use self::support::{Ran, Run, SUMP, assert_mentions};

/// Files of version 1, which every later version must open. They are never regenerated.
const RESULT_V1: &str = include_str!("fixtures/result-v1.json");
const LOG_V1: &str = include_str!("fixtures/log-v1.jsonl");

/// Shell functions with which a script plays a program built on sump. `start HEAP [COLLECTOR]`,
/// `totals HEAP PAUSE_NS` and `event KIND HEAP END_NS WALL_NS` each write a line of the log.
const PRELUDE: &str = r#"
start() {
    printf '{"event":"start","pid":%s,"heap":%s,"version":1,"collector":"%s"}\n' \
        $$ "$1" "${2:-$SUMP_COLLECTOR}" >> "$SUMP_LOG"
}
event() {
    printf '{"event":"%s","pid":%s,"heap":%s,"at_ns":%s,"wall_ns":%s,%s,%s,%s}\n' "$1" $$ $2 $3 $4 \
        "\"max_pause_ns\":$4,\"max_pause_cpu_ns\":$(($4 / 2)),\"p999_pause_ns\":$(($4 / 4))" \
        '"minor_collections":1,"major_collections":0,"allocated_bytes":8,"p99_pause_ns":0' \
        '"pause_cpu_ns":0,"collect_ns":0,"background_cpu_ns":125000000' >> "$SUMP_LOG"
}
totals() {
    event totals $1 $2 $2
}
"#;

/// A directory in which the command runs.
struct Sandbox(TempDir);

impl Sandbox {
    fn new() -> Self {
        Sandbox(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// The result that a page was made from.
    fn result_in(&self, page: &str) -> Value {
        let page = self.read(page);
        let (_, json) = page.split_once(r#"id="result">"#).expect("the page has a result");
        serde_json::from_str(json.split_once("</script>").unwrap().0).unwrap()
    }

    /// `sump compare` with `arguments`, which are split at spaces.
    fn compare(&self, arguments: &str) -> Command {
        self.sump("compare", arguments)
    }

    fn report(&self, arguments: &str) -> Command {
        self.sump("report", arguments)
    }

    fn sump(&self, subcommand: &str, arguments: &str) -> Command {
        let mut command = support::sump(&format!("{subcommand} {arguments}"));
        command.current_dir(&self.0);
        command
    }

    /// Compares `copying` and `none` on a shell script.
    fn script(&self, options: &str, script: &str) -> Command {
        self.write("script.sh", format!("{PRELUDE}{script}"));
        self.compare(&format!("--collectors copying,none {options} -- sh script.sh"))
    }
}
