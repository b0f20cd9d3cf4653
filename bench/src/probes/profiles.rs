//! The probe of writing a heap snapshot.

use std::fs::{self, File};
use std::time::Instant;
use std::{env, process};

use bench_worker::report;
use sump::Collector;

use super::rooted_tree;
use crate::new_heap;

/// Writes the first snapshot of a tree to a file. Needs Linux, for the peak of memory meanwhile.
pub fn write(collector: Collector, nodes: usize) {
    let mut heap = new_heap(collector);
    let _tree = rooted_tree(&mut heap, nodes);
    heap.collect();
    let path = env::temp_dir().join(format!("sump-bench-{}.heapsnapshot", process::id()));
    let file = File::create(&path).expect("the temporary folder can be written");

    fs::write("/proc/self/clear_refs", "5").expect("Linux resets the peak of RSS");
    let (before, start) = (peak_rss(), Instant::now());
    heap.write_heap_snapshot(file).expect("the disk has room");
    report("seconds", start.elapsed().as_secs_f64());
    report("extra_bytes", peak_rss() - before);
    report("heap_bytes", heap.stats().live_bytes);
    fs::remove_file(path).expect("the file was just written");
}

fn peak_rss() -> usize {
    let status = fs::read_to_string("/proc/self/status").expect("this is Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kib = line.and_then(|line| line.trim_end_matches("kB").trim().parse::<usize>().ok());
    kib.expect("the status has the peak of RSS") << 10
}
