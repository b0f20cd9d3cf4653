//! Starting Lox by running a prelude, and from a snapshot of what that prelude builds.

use std::path::PathBuf;
use std::process::{self, Command};
use std::time::Instant;
use std::{env, fs, io};

use bench_worker::report;
use sump::{Collector, Heap};
use sump_lox::{Session, limits};

use crate::new_heap;

/// Each prelude builds a million objects, and comes with a script that uses some of them. The second
/// does nothing but allocate, and so is the hardest to beat.
const PRELUDES: [(&str, &str); 2] = [
    (include_str!("../../../clients/lox/scripts/prelude.lox"), "print find(7).function(1);"),
    (
        "class Node { init(left, right) { this.left = left; this.right = right; } }
         fun tree(depth) { if (depth > 0) return Node(tree(depth - 1), tree(depth - 1)); }
         var root = tree(20);",
        "print root.left.right;",
    ),
];

pub fn from_source(collector: Collector, prelude: usize) {
    let (prelude, script) = PRELUDES[prelude];
    time(collector, script, |heap| run(Session::default(), heap, prelude));
}

/// Another process saves the snapshot, so that this one starts with no memory to reuse.
pub fn from_snapshot(collector: Collector, prelude: usize) {
    let path = env::temp_dir().join(format!("sump-bench-{}.sump", process::id()));
    let mut saver = Command::new(env::current_exe().expect("the worker has a path"));
    saver.args(["lox-save", &collector.to_string(), &prelude.to_string()]).env("SNAPSHOT", &path);
    assert!(saver.status().is_ok_and(|status| status.success()), "the snapshot is saved");
    time(collector, PRELUDES[prelude].1, |heap| Session::load(heap, &path).expect("it loads"));
    fs::remove_file(path).expect("the snapshot is removed");
}

/// The other process of [`from_snapshot`].
pub fn save(collector: Collector, prelude: usize) {
    let path = PathBuf::from(env::var_os("SNAPSHOT").expect("SNAPSHOT names the file to write"));
    let mut heap = new_heap(collector);
    let session = run(Session::default(), &mut heap, PRELUDES[prelude].0);
    session.save(&mut heap, &path).expect("the snapshot is written");
}

fn time(collector: Collector, script: &str, start: impl FnOnce(&mut Heap) -> Session) {
    let (started, mut heap) = (Instant::now(), new_heap(collector));
    let _session = run(start(&mut heap), &mut heap, script);
    report("seconds", started.elapsed().as_secs_f64());
}

fn run(session: Session, heap: &mut Heap, script: &str) -> Session {
    session.run(heap, script.into(), limits::FRAMES, &mut io::sink()).expect("the script runs")
}
