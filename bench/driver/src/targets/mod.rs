//! sump's performance targets, as data.
//!
//! sump runs as a user gets it, on the system allocator, and so do `Box` and `Rc`. A rival collector
//! is taken at its best, over its settings and both allocators.

mod pauses;

use crate::catalogue::Catalogue;
use crate::figure::Bound::{self, AtLeast, AtMost, Below};
use crate::figure::Figure;
use crate::job::Counter::{Instructions, SystemCalls};
use crate::job::{Allocator, Job, Program};

pub const MIB: f64 = (1 << 20) as f64;
const DEFAULT: &str = "generational";
const FREEING: &[&str] = &[DEFAULT, "mark-sweep", "copying"];
const GC_ARENA: &[&str] = &["gc-arena", "gc-arena-stw"];
const RUST_COLLECTORS: &[&str] = &["gc-arena", "gc-arena-stw", "rust-cc", "dumpster"];

pub struct Target {
    /// Parts joined by `/`; any of them select the target.
    pub name: String,
    pub description: &'static str,
    pub figure: Figure,
    pub bound: Bound,
    /// Figures of the same jobs that help to read the verdict, each with its unit.
    pub context: Vec<(Figure, &'static str)>,
}

impl Target {
    fn new(name: &[&str], description: &'static str, figure: Figure, bound: Bound) -> Self {
        Target { name: name.join("/"), description, figure, bound, context: Vec::new() }
    }

    fn beside(mut self, figure: Figure, unit: &'static str) -> Self {
        self.context.push((figure, unit));
        self
    }
}

fn in_mib(bytes: Figure) -> Figure {
    bytes / Figure::Constant(MIB)
}

/// gc-arena is always faster on mimalloc, so its best is known without these slow runs.
fn is_outclassed(job: &Job) -> bool {
    GC_ARENA.contains(&&*job.contender) && job.allocator == Allocator::System
}

pub fn all(catalogue: &Catalogue) -> Vec<Target> {
    let time = |workload, contender| catalogue.figure("seconds", workload, contender);
    let rss = |workload, contender| catalogue.figure("peak_rss", workload, contender);
    let best_time = |workload, rivals| {
        let mut jobs = catalogue.find(workload, rivals, &Allocator::ALL);
        jobs.retain(|job| !is_outclassed(job));
        Figure::Best("seconds", jobs)
    };
    let probe = Figure::probe;
    let count = |counter, name| {
        Figure::Best("count", vec![Job::new(name, DEFAULT, Program::Counted(counter))])
    };

    let mut targets = Vec::new();
    let mut add = |name: &[&str], description, figure, bound| {
        targets.push(Target::new(name, description, figure, bound));
    };

    add(
        &["trees", DEFAULT, "time"],
        "time / Box's",
        time("trees", DEFAULT) / time("trees", "box"),
        AtMost(0.35),
    );
    add(&["trees", DEFAULT, "rss"], "peak RSS, MiB", in_mib(rss("trees", DEFAULT)), AtMost(48.0));
    add(
        &["cache", DEFAULT, "time"],
        "time / Rc's",
        time("cache", DEFAULT) / time("cache", "rc"),
        AtMost(1.0),
    );
    add(
        &["cache", DEFAULT, "rss"],
        "peak RSS / Rc's",
        rss("cache", DEFAULT) / rss("cache", "rc"),
        AtMost(1.25),
    );
    for workload in ["splay", "cycles"] {
        let ratio = time(workload, DEFAULT) / best_time(workload, RUST_COLLECTORS);
        add(&[workload, DEFAULT, "time"], "time / the fastest Rust collector's", ratio, Below(1.0));
    }
    for workload in ["trees", "cache", "splay"] {
        for collector in ["mark-sweep", "copying"] {
            let ratio = time(workload, collector) / best_time(workload, GC_ARENA);
            add(&[workload, collector, "time"], "time / gc-arena's best", ratio, AtMost(0.5));
        }
    }
    add(
        &["dom", DEFAULT, "time"],
        "time / Rc<RefCell>'s",
        time("dom", DEFAULT) / time("dom", "rc"),
        AtMost(1.0),
    );

    let marking = |threads| probe("seconds", "marking", "mark-sweep", threads);
    add(
        &["marking", "mark-sweep"],
        "16M nodes: one thread's time / two's",
        marking(1) / marking(2),
        AtLeast(1.6),
    );

    for &collector in FREEING {
        // The smaller tree is about 100 MB, which is already several times a last-level cache.
        let each = |figure, nodes| {
            probe(figure, "live-tree", collector, nodes) / Figure::Constant(nodes as f64)
        };
        let growth = |figure| each(figure, 40_000_000) / each(figure, 4_000_000);
        add(
            &["scaling", collector, "time"],
            "time a live node, 40M / 4M",
            growth("seconds"),
            AtMost(1.5),
        );
        // Linear, with a tenth for where in a collection cycle the tree happens to end.
        add(
            &["scaling", collector, "rss"],
            "peak RSS a live node, 40M / 4M",
            growth("peak_rss"),
            AtMost(1.1),
        );
    }

    let overhead = count(Instructions, "idle-mutate") - count(Instructions, "bare-closure");
    add(&["idle-mutate"], "instructions beyond the closure's", overhead, AtMost(15.0));
    add(
        &["empty-heap"],
        "system calls to make and drop one",
        count(SystemCalls, "empty-heaps"),
        AtMost(0.0),
    );
    let small_heaps = in_mib(probe("peak_rss", "small-heaps", DEFAULT, 2_000));
    add(&["small-heaps"], "peak RSS of 2,000, MiB", small_heaps, Below(256.0));

    let making = |name| probe("seconds", name, DEFAULT, 100_000_000);
    add(&["root"], "time to make and drop / Rc's", making("roots") / making("rcs"), AtMost(1.0));
    for &collector in FREEING {
        let chain = |links| probe("seconds", "ephemeron-chain", collector, links);
        add(
            &["ephemerons", collector],
            "time to collect a chain, 1M links / 100,000",
            chain(1_000_000) / chain(100_000),
            AtMost(15.0),
        );
        add(
            &["external", collector],
            "peak RSS of 10,000 short-lived owners of 1 MiB, MiB",
            in_mib(probe("peak_rss", "external-memory", collector, 10_000)),
            Below(150.0),
        );
        let realms = |figure, realms| probe(figure, "realms", collector, realms);
        add(
            &["realms", collector, "freed"],
            "of 10,000 abandoned, those not freed",
            realms("survivors", 10_000),
            AtMost(0.0),
        );
        add(
            &["realms", collector, "rss"],
            "peak RSS, 10,000 realms / 1,000",
            realms("peak_rss", 10_000) / realms("peak_rss", 1_000),
            AtMost(1.1),
        );
    }

    let lox = |name, rivals| {
        (["lox-trees", name], time("lox-trees", DEFAULT) / best_time("lox-trees", rivals))
    };
    for (name, ratio) in [lox("lua", &["lua", "lua-gen"]), lox("cpython", &["cpython"])] {
        add(&name, "time in Lox / the same program's", ratio, Below(1.0));
    }
    for &collector in FREEING {
        let littering = |rounds| probe("peak_rss", "lox-garbage", collector, rounds);
        add(
            &["lox-garbage", collector],
            "peak RSS, 3M rounds / 300,000",
            littering(3_000_000) / littering(300_000),
            AtMost(1.1),
        );
    }

    targets.extend(pauses::all(catalogue));
    targets
}
