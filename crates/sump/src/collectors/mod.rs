//! The collectors. Each is one module that composes the spaces and parts of `sump-core`.

mod algorithm;
mod colored;
mod concurrent;
mod context;
mod copying;
mod generational;
mod hybrid;
mod incremental;
mod lxr;
mod mark_sweep;
mod none;
mod parts;
mod refcount;
mod region;
mod settings;

use std::fmt;
use std::str::FromStr;

pub(crate) use algorithm::{Algorithm, Event, Family, Outcome, Request};
pub(crate) use context::{Context, Counters, Usage};
pub(crate) use settings::Settings;

/// A family of garbage collector. The same compiled types run on all of them.
///
/// ```
/// use sump::{Collector, Heap};
///
/// let collector: Collector = "mark-sweep".parse()?;
/// let heap = Heap::builder().collector(collector).build()?;
/// assert!(!heap.collector().properties().moves_objects);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Collector {
    /// A copying nursery in front of a mark-region old space that can be compacted.
    #[default]
    Generational,
    /// Stops the program, marks in parallel, sweeps lazily and never moves an object.
    MarkSweep,
    /// Cheney's semispaces: every collection packs the survivors together.
    Copying,
    /// Frees nothing until the heap drops.
    None,
    /// Marks and sweeps in short slices, with no thread, and never moves an object.
    Incremental,
    /// Marks and sweeps on a background thread, and never moves an object.
    Concurrent,
    /// The same, and compacts while the program runs, with coloured pointers and a load barrier.
    Colored,
    /// Counts references, and frees acyclic garbage before `mutate` returns. Cycles stay.
    Refcount,
    /// The same, and frees cycles by trial deletion.
    Hybrid,
    /// Small coalesced counts and lazy decrements, with a concurrent trace for the rest.
    Lxr,
    /// A tiny copying heap for one actor, which is freed whole.
    Region,
}

impl Collector {
    /// Every collector, the default first.
    pub const ALL: &[Collector] = &[
        Collector::Generational,
        Collector::MarkSweep,
        Collector::Copying,
        Collector::None,
        Collector::Incremental,
        Collector::Concurrent,
        Collector::Colored,
        Collector::Refcount,
        Collector::Hybrid,
        Collector::Lxr,
        Collector::Region,
    ];

    pub(crate) const fn family(self) -> &'static Family {
        match self {
            Collector::Generational => &generational::FAMILY,
            Collector::MarkSweep => &mark_sweep::FAMILY,
            Collector::Copying => &copying::FAMILY,
            Collector::None => &none::FAMILY,
            Collector::Incremental => &incremental::FAMILY,
            Collector::Concurrent => &concurrent::FAMILY,
            Collector::Colored => &colored::FAMILY,
            Collector::Refcount => &refcount::FAMILY,
            Collector::Hybrid => &hybrid::FAMILY,
            Collector::Lxr => &lxr::FAMILY,
            Collector::Region => &region::FAMILY,
        }
    }

    /// The name that `SUMP_COLLECTOR` and the `sump` command use.
    pub const fn name(self) -> &'static str {
        self.family().name
    }

    /// What the collector promises.
    pub const fn properties(self) -> Properties {
        self.family().properties
    }
}

/// What a [`Collector`] promises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Properties {
    /// Unreachable objects are destroyed before the heap drops.
    pub frees_garbage: bool,
    /// That includes cycles, and what they reach.
    pub frees_cycles: bool,
    /// Acyclic garbage is destroyed before the `mutate` call that made it returns.
    pub frees_promptly: bool,
    /// An object's address may change at a safepoint.
    pub moves_objects: bool,
    /// Work is split so that pauses keep near the [goal](crate::HeapBuilder::pause_goal).
    pub bounds_pauses: bool,
}

impl Properties {
    /// What the simplest tracing collector promises.
    const TRACING: Properties = Properties {
        frees_garbage: true,
        frees_cycles: true,
        frees_promptly: false,
        moves_objects: false,
        bounds_pauses: false,
    };
}

impl fmt::Display for Collector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Reads a [name](Collector::name), in any letter case.
impl FromStr for Collector {
    type Err = ParseCollectorError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let known = Collector::ALL.iter().find(|known| known.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| ParseCollectorError { name: name.to_owned() })
    }
}

/// A name that no [`Collector`] has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseCollectorError {
    name: String,
}

impl fmt::Display for ParseCollectorError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = Collector::ALL.iter().map(|collector| collector.name()).collect();
        write!(f, "unknown collector {:?}; the collectors are {}", self.name, names.join(", "))
    }
}

impl std::error::Error for ParseCollectorError {}
