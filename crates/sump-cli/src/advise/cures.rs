//! Signs in the figures that a change to the program would do more than a change of collector.

use bytesize::{GIB, KIB, MIB};
use serde::Serialize;
use sump::Collector;

use super::evidence::{Evidence, Figures};
use crate::quantity::{mebibytes, percent};
use crate::workload::Workload;

/// A run that allocates less is too short for its rates and shares to mean anything.
const LEAST_ALLOCATED: u64 = 128 * MIB;
/// For each second of CPU time: a small object every twenty nanoseconds or so.
const EXTREME_RATE: u64 = GIB;
/// The largest nursery. No collector means to go so long without a safepoint on a small heap.
const LONG_CALL: u64 = 32 * MIB;
const LEAST_LEAK: u64 = 16 * MIB;
/// A call that allocates less is not a phase that would repay a zone of its own.
const LEAST_PHASE: u64 = 64 * KIB;
const MOST_SURVIVAL: f64 = 0.05;

#[derive(Serialize)]
pub struct Cure {
    pub kind: &'static str,
    pub evidence: String,
    pub remedy: &'static str,
}

pub fn find(evidence: &Evidence) -> Vec<Cure> {
    let signs: &[fn(&Evidence) -> Option<Cure>] = match evidence.workload {
        // The pace and the calls are the recipe's, and only the graph is the user's.
        Some(Workload::Replay) => &[leaking_cycles],
        // A script makes no `mutate` call, and cannot reach a zone.
        Some(Workload::Lox) => &[extreme_rate, leaking_cycles],
        _ => &[extreme_rate, long_call, leaking_cycles, zone_data],
    };
    signs.iter().filter_map(|sign| sign(evidence)).collect()
}

/// CPU time, unlike wall time, does not depend on what else the machine was doing.
fn extreme_rate(evidence: &Evidence) -> Option<Cure> {
    let all = evidence.measured().filter_map(|(_, it)| Some((it, it.cpu_seconds?)));
    let (leanest, cpu_seconds) = all.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let rate = (leanest.allocated_bytes as f64 / cpu_seconds) as u64;
    (leanest.allocated_bytes >= LEAST_ALLOCATED && rate >= EXTREME_RATE).then(|| Cure {
        kind: "allocation-rate",
        evidence: format!(
            "The program allocates {} for each second of CPU time, and {} in all.",
            mebibytes(rate),
            mebibytes(leanest.allocated_bytes)
        ),
        remedy: "Reuse objects in its hottest loop, and keep temporaries in local variables.",
    })
}

/// Every collector's figure is a lower bound, so the greatest is the nearest.
fn long_call(evidence: &Evidence) -> Option<Cure> {
    let bytes = evidence.measured().filter_map(|(_, figures)| figures.max_call_bytes).max()?;
    (bytes > LONG_CALL).then(|| Cure {
        kind: "long-mutate",
        evidence: format!(
            "One `mutate` call allocates at least {}, and nothing is collected until it ends.",
            mebibytes(bytes)
        ),
        remedy: "Leave the call when `m.safepoint_due()`, and carry on from a `Root`.",
    })
}

/// Counting frees sooner than tracing does, so `refcount` is far larger only if it leaks.
pub fn leaking_cycles(evidence: &Evidence) -> Option<Cure> {
    let thorough = evidence.measured().filter(|(collector, _)| collector.properties().frees_cycles);
    let (smallest, &Figures { peak_rss_bytes: enough, .. }) =
        thorough.min_by_key(|(_, figures)| figures.peak_rss_bytes)?;
    let bound = enough.saturating_add(enough.max(LEAST_LEAK));
    let symptom = match evidence.outcome(Collector::Refcount)? {
        Ok(it) if it.peak_rss_bytes > bound => format!("needs {}", mebibytes(it.peak_rss_bytes)),
        Err(failure) if failure.out_of_memory => "runs out of memory".to_owned(),
        _ => return None,
    };
    Some(Cure {
        kind: "cycles",
        evidence: format!(
            "Cycles leak under refcount: it {symptom}, where {smallest} needs {}.",
            mebibytes(enough)
        ),
        remedy: "To use refcount, make back edges `Weak`, or clear an edge before letting go.",
    })
}

/// What outlives its call and the nursery stays until a major collection. So no more than the
/// peak of the live bytes has done so between one major collection and the next.
fn zone_data(evidence: &Evidence) -> Option<Cure> {
    let figures = evidence.outcome(Collector::Generational)?.as_ref().ok()?;
    let allocated = figures.allocated_bytes;
    let phase = allocated.checked_div(figures.mutate_calls?)?;
    let survivors = figures.peak_live_bytes? as f64 * (figures.major_collections as f64 + 1.0);
    let is_brief = survivors < allocated as f64 * MOST_SURVIVAL;
    // The cure for a call that is too long comes first, and changes these figures.
    let is_phased = (LEAST_PHASE..=LONG_CALL).contains(&phase);
    (allocated >= LEAST_ALLOCATED && is_phased && is_brief).then(|| Cure {
        kind: "zone",
        evidence: format!(
            "A `mutate` call allocates {} on average, and under {} of it lives on.",
            mebibytes(phase),
            percent(MOST_SURVIVAL)
        ),
        remedy: "Put what dies with the call in a `sump::Zone`, and reset that after each one.",
    })
}

#[cfg(test)]
mod tests {
    use super::super::evidence::{Failure, Trial};
    use super::*;

    /// 1 GiB in 1,024 calls and four seconds, of which 1 MiB is ever alive.
    fn phased() -> Figures {
        Figures {
            cpu_seconds: Some(4.0),
            allocated_bytes: GIB,
            mutate_calls: Some(1024),
            peak_live_bytes: Some(MIB),
            ..Figures::default()
        }
    }

    fn kinds(evidence: &Evidence) -> Vec<&'static str> {
        find(evidence).iter().map(|cure| cure.kind).collect()
    }

    fn generational(figures: Figures) -> Evidence {
        Evidence::from_figures([(Collector::Generational, figures)])
    }

    #[test]
    fn a_zone_needs_large_calls_and_few_survivors() {
        assert_eq!(kinds(&generational(phased())), ["zone"]);
        for figures in [
            Figures { mutate_calls: Some(1 << 20), ..phased() },
            Figures { mutate_calls: Some(0), ..phased() },
            Figures { major_collections: 100, ..phased() },
            Figures { peak_live_bytes: None, ..phased() },
        ] {
            assert!(kinds(&generational(figures)).is_empty());
        }
    }

    #[test]
    fn a_script_or_a_snapshot_is_not_blamed_for_the_code_that_runs_it() {
        let figures = Figures { cpu_seconds: Some(0.5), max_call_bytes: Some(GIB), ..phased() };
        let of = |workload| kinds(&Evidence { workload, ..generational(figures.clone()) });
        assert_eq!(of(None), ["allocation-rate", "long-mutate", "zone"]);
        assert_eq!(of(Some(Workload::Lox)), ["allocation-rate"]);
        assert!(of(Some(Workload::Replay)).is_empty());
    }

    #[test]
    fn refcount_failing_is_a_leak_only_if_it_ran_out_of_memory() {
        for out_of_memory in [true, false] {
            let mut evidence = generational(Figures::default());
            let outcome = Err(Failure { message: String::new(), out_of_memory });
            evidence.trials.push(Trial { collector: Collector::Refcount, outcome });
            assert_eq!(leaking_cycles(&evidence).is_some(), out_of_memory);
        }
    }
}
