//! sump's side of the benchmark: the workloads on every collector, and the probes.

#![forbid(unsafe_code)]

mod dom_rc;
mod probes;
mod zones;

use std::process::ExitCode;

use bench_worker::{Entry, Stopwatch, report};
use sump::{Collector, Heap};
use sump_dom::workload::DEFAULT_PAGE;
use sump_lox::workload::DEFAULT_SCRIPT;
use sump_workloads::{cache, cycles, mainline, splay, trees};

type Workload = fn(&mut Heap, &mut Stopwatch) -> u64;

const WORKLOADS: &[(&str, Workload)] = &[
    ("mainline", |heap, watch| mainline::run(heap, &mut || watch.lap())),
    ("trees", |heap, watch| trees::run(heap, &mut || watch.batch_done())),
    ("cache", |heap, watch| cache::run(heap, &mut || watch.batch_done())),
    ("splay", |heap, watch| splay::run(heap, &mut || watch.batch_done())),
    ("cycles", |heap, watch| cycles::run(heap, &mut || watch.batch_done())),
    ("dom", |heap, _| {
        sump_dom::workload::run(heap, DEFAULT_PAGE).expect("the default page is within the limits")
    }),
    ("lox", |heap, _| run_lox(heap, DEFAULT_SCRIPT)),
    ("lox-trees", |heap, _| run_lox(heap, include_str!("../scripts/trees.lox"))),
];

/// Serves the driver; see [`bench_worker`]. Three arguments name a probe, a collector and a size.
pub fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [probe, collector, size] = &args[..] else { return bench_worker::serve(&entries(), &args) };
    match probes::run(probe, collector, size) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn entries() -> Vec<Entry> {
    // This peer is here, and not with the others, because it shares `sump-dom`'s edit script.
    let mut entries = vec![Entry::timed("dom", "rc", |_| dom_rc::run(DEFAULT_PAGE))];
    for &(name, workload) in WORKLOADS {
        for &collector in Collector::ALL {
            entries.push(Entry::new(name, collector.name(), move || measure(workload, collector)));
        }
    }
    entries.extend(zones::entries());
    entries
}

fn measure(workload: Workload, collector: Collector) {
    let mut heap = new_heap(collector);
    Stopwatch::time(|watch| workload(&mut heap, watch));
    report_pauses(&heap);
}

fn report_pauses(heap: &Heap) {
    let stats = heap.stats();
    report("longest_pause", stats.pauses.longest().as_secs_f64());
    report("longest_pause_cpu", stats.pauses.longest_cpu().as_secs_f64());
    report("p99_pause", stats.pauses.percentile(99.0).as_secs_f64());
    report("total_pause", stats.pauses.total().as_secs_f64());
    report("background_cpu", stats.background_cpu.as_secs_f64());
}

fn run_lox(heap: &mut Heap, script: &str) -> u64 {
    sump_lox::workload::run(heap, script).expect("the benchmark's scripts have no errors")
}

fn new_heap(collector: Collector) -> Heap {
    Heap::builder().collector(collector).build().expect("the default settings are valid")
}
