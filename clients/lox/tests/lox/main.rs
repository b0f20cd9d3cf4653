//! Runs scripts on every collector, with and without stress.

mod classes;
mod command;
mod expressions;
mod functions;
mod limits;
mod memory;
mod snapshots;
mod syntax;

use sump::{Collector, Heap, HeapBuilder};
use sump_lox::Program;

fn heaps() -> impl Iterator<Item = HeapBuilder> {
    Collector::ALL.iter().flat_map(|&collector| {
        [false, true].map(|stress| Heap::builder().collector(collector).stress(stress))
    })
}

/// What the script printed, and its error if it had one.
fn run_in(heap: &mut Heap, frames: usize, script: &str) -> (String, String) {
    let mut output = Vec::new();
    let outcome = Program::compile(script).and_then(|it| it.run(heap, frames, &mut output));
    (String::from_utf8(output).unwrap(), outcome.err().map(|it| it.to_string()).unwrap_or_default())
}

/// `lines` is the output, with a space for each line's end.
#[track_caller]
fn check(script: &str, lines: &str, error: &str) {
    for heap in heaps() {
        let mut heap = heap.build().unwrap();
        let (printed, failure) = run_in(&mut heap, sump_lox::limits::FRAMES, script);
        let printed = printed.lines().collect::<Vec<_>>().join(" ");
        assert_eq!((&*printed, &*failure), (lines, error), "{heap:?}: {script:.400}");
    }
}

#[track_caller]
fn prints(script: &str, lines: &str) {
    check(script, lines, "");
}

/// The script is one line, and fails at its top level.
#[track_caller]
fn fails(script: &str, message: &str) {
    check(script, "", &format!("{message}\n[line 1] in script"));
}

/// The script is one line, with one mistake at `token`.
#[track_caller]
fn is_refused(script: &str, token: &str, message: &str) {
    check(script, "", &format!("[line 1] Error at '{token}': {message}"));
}

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}
