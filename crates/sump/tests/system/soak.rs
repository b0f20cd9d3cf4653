//! Resident memory stays flat while the live size does.
//!
//! ```text
//! cargo test --release -p sump --test system -- --ignored --nocapture soak
//! ```
//!
//! It runs for `SOAK_SECONDS`, or five minutes: on `SUMP_COLLECTOR`, or else on every collector at
//! once, each in a process of its own.

use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, thread};

use sump::{Collector, Heap};

use crate::load::MIB;
use crate::memory::process_bytes;
use crate::setting;
use crate::world::World;

const PLACES: usize = 8192;
const STEPS_A_SAMPLE: usize = 512;
/// Less work than this cannot tell growth from the swing of one cycle.
const LEAST_SAMPLES: usize = 500;

#[test]
#[ignore = "takes five minutes"]
fn resident_memory_stays_flat_at_a_steady_live_size() {
    if env::var_os("SUMP_COLLECTOR").is_some() {
        return soak(Duration::from_secs(setting("SOAK_SECONDS", 300) as u64));
    }
    let start = |collector: &Collector| {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args([thread::current().name().unwrap(), "--exact", "--ignored", "--nocapture"]);
        (*collector, command.env("SUMP_COLLECTOR", collector.name()).spawn().unwrap())
    };
    let mut children = Vec::from_iter(Collector::ALL.iter().map(start));
    children.retain_mut(|(_, child)| !child.wait().unwrap().success());
    assert_eq!(Vec::from_iter(children.iter().map(|(collector, _)| collector.name())), [""; 0]);
}

fn soak(time: Duration) {
    let (start, collector) = (Instant::now(), Heap::new().collector());
    let (mut samples, mut allocated, mut live) = (Vec::new(), 0, 0);
    // A heap that frees nothing is replaced instead, by one that is given the same steps.
    let samples_a_heap = if collector.properties().frees_garbage { usize::MAX } else { 16 };
    while start.elapsed() < time {
        let mut world = World::new(Heap::new(), PLACES, 1).unwrap();
        world.fill();
        for _ in (0..samples_a_heap).take_while(|_| start.elapsed() < time) {
            world.churn(STEPS_A_SAMPLE);
            samples.push(process_bytes("VmRSS"));
        }
        world.heap.collect();
        world.check();
        assert_eq!(world.refusals, 0);
        let stats = world.heap.stats();
        (allocated, live) = (allocated + stats.allocated_bytes, live.max(stats.live_bytes));
        world.end();
    }

    // Fifths of the work rather than of the time, which other processes share. The first warms up.
    assert!(samples.len() >= LEAST_SAMPLES, "{collector} needs more SOAK_SECONDS");
    let size = samples.len() / 5;
    let summarize = |fifth: &mut [usize]| {
        fifth.sort_unstable();
        (fifth[size / 2] / MIB, fifth[size - 1] / MIB)
    };
    let (medians, peaks): (Vec<_>, Vec<_>) = samples.chunks_exact_mut(size).map(summarize).unzip();
    println!(
        "{collector}: {} MiB allocated, {} MiB live; RSS by fifths: medians {medians:?}, \
         peaks {peaks:?} MiB",
        allocated / MIB as u64,
        live / MIB,
    );
    assert!(medians[4] <= medians[1] + medians[1] / 8 + 4, "{collector}'s median has grown");
    // A peak also depends on the longest time for which the system did not run a helper thread.
    assert!(peaks[4] <= peaks[1] + peaks[1] / 2 + 4, "{collector}'s peak has grown");
}

/// A tiny pause goal stands for a machine so busy that a slice gets little done.
#[test]
fn lxr_stays_in_bounds_when_its_slices_cannot_keep_up() {
    let heap = Heap::builder().collector(Collector::Lxr).marking_threads(1);
    let heap = heap.pause_goal(Duration::from_micros(1)).build().unwrap();
    let mut world = World::new(heap, PLACES, 1).unwrap();
    for _ in 0..300 {
        world.churn(1000);
        assert!(world.heap.stats().live_bytes < 140 * MIB);
    }
}
