//! sump's performance targets, as data.
//!
//! sump runs as a user gets it, on the system allocator, and so do `Box` and `Rc`. A rival collector
//! is taken at its best, over its settings and both allocators.

mod actors;
mod boehm;
mod counting;
mod goal;
mod node;
mod pauses;
mod profiles;
mod reports;
mod runtimes;
mod scale;
mod startup;
mod throughput;
mod zones;

use std::iter;

use crate::catalogue::Catalogue;
use crate::figure::{Bound, Figure};
use crate::job::{Allocator, Job};

pub const MIB: f64 = (1 << 20) as f64;
const DEFAULT: &str = "generational";
const FREEING: &[&str] = &[DEFAULT, "mark-sweep", "copying"];
const GC_ARENA: &[&str] = &["gc-arena", "gc-arena-stw"];
/// The bound on a ratio of two costs that are meant to be equal.
const THE_SAME: Bound = Bound::AtMost(1.1);

/// The title of a table, and its targets.
type Topic = (&'static str, fn(&Catalogue) -> Vec<Target>);

const TOPICS: &[Topic] = &[
    ("The default beside the JVM and Go", goal::all),
    ("Throughput", throughput::all),
    ("Large and small heaps", scale::all),
    ("Runtimes", runtimes::all),
    ("Pauses", pauses::lengths),
    ("The price of short pauses", pauses::prices),
    ("Counting", counting::all),
    ("Actors", actors::all),
    ("Startup snapshots", startup::all),
    ("Zones and arenas", zones::all),
    ("Heap snapshots", profiles::all),
    ("Node add-ons", node::all),
    ("In place of libgc", boehm::all),
    ("Logs and reports", reports::all),
];

pub fn all(catalogue: &Catalogue) -> Vec<Target> {
    let targets_of = |&(topic, targets): &Topic| {
        targets(catalogue).into_iter().map(move |target| Target { topic, ..target })
    };
    TOPICS.iter().flat_map(targets_of).collect()
}

pub struct Target {
    pub topic: &'static str,
    /// Parts joined by `/`; any of them select the target.
    pub name: String,
    /// The collector that is judged: that of the figure's first job.
    pub collector: String,
    pub description: &'static str,
    pub figure: Figure,
    pub bound: Bound,
    /// Figures that help to read the verdict, each with its unit.
    pub context: Vec<(Figure, &'static str)>,
}

impl Target {
    pub fn new(name: &[&str], description: &'static str, figure: Figure, bound: Bound) -> Self {
        let collector = figure.jobs().first().map_or_else(String::new, |job| job.contender.clone());
        let name = name.join("/");
        Target { topic: "", name, collector, description, figure, bound, context: Vec::new() }
    }

    pub fn beside(mut self, figure: Figure, unit: &'static str) -> Self {
        self.context.push((figure, unit));
        self
    }

    /// The jobs behind the figure, and behind those beside it.
    pub fn jobs(&self) -> impl Iterator<Item = &Job> {
        let context = self.context.iter().map(|(figure, _)| figure);
        iter::once(&self.figure).chain(context).flat_map(Figure::jobs)
    }
}

fn in_mib(bytes: Figure) -> Figure {
    bytes / Figure::Constant(MIB)
}

fn in_ms(seconds: Figure) -> Figure {
    seconds / Figure::Constant(1e-3)
}

fn in_ns(seconds: Figure) -> Figure {
    seconds / Figure::Constant(1e-9)
}

fn best_time(catalogue: &Catalogue, workload: &str, rivals: &[&str]) -> Figure {
    let mut jobs = catalogue.find(workload, rivals, &Allocator::ALL);
    jobs.retain(|job| !is_outclassed(job));
    Figure::Best("seconds", jobs)
}

/// gc-arena is always faster on mimalloc, so its best is known without these slow runs.
fn is_outclassed(job: &Job) -> bool {
    GC_ARENA.contains(&&*job.contender) && job.allocator == Allocator::System
}
