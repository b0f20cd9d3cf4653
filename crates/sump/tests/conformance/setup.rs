//! Runs a test on every collector.

use std::fmt::{self, Debug, Display};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use sump::{Collector, Heap, HeapBuilder};

use crate::load::{KIB, churn};

/// One collector, with or without stress.
#[derive(Clone, Copy)]
pub struct Setup {
    pub collector: Collector,
    pub stress: bool,
}

impl Setup {
    pub fn builder(self) -> HeapBuilder {
        Heap::builder().collector(self.collector).stress(self.stress)
    }

    pub fn heap(self) -> Heap {
        self.builder().build().unwrap()
    }

    pub fn frees_garbage(self) -> bool {
        self.collector.properties().frees_garbage
    }

    pub fn frees_promptly(self) -> bool {
        self.collector.properties().frees_promptly
    }

    pub fn frees_cycles(self) -> bool {
        self.collector.properties().frees_cycles
    }
}

impl Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.collector, if self.stress { " under stress" } else { "" })
    }
}

/// Runs `test` on every setup, and then fails with the names of those that it failed on.
#[track_caller]
pub fn on_every_setup(test: impl Fn(Setup)) {
    run_on_every_setup(&test);
}

/// Not generic, so that it is compiled once rather than for each test.
#[track_caller]
fn run_on_every_setup(test: &dyn Fn(Setup)) {
    let failed: Vec<String> = Collector::ALL
        .iter()
        .flat_map(|&collector| [false, true].map(|stress| Setup { collector, stress }))
        .filter(|&setup| {
            println!("-- {setup}");
            catch_unwind(AssertUnwindSafe(|| test(setup))).is_err()
        })
        .map(|setup| setup.to_string())
        .collect();
    assert!(failed.is_empty(), "failed on: {}", failed.join(", "));
}

/// [`on_every_setup`], for a promise that only a collector that frees garbage makes.
#[track_caller]
pub fn on_every_freeing_setup(test: impl Fn(Setup)) {
    on_every_setup(|setup| {
        if setup.frees_garbage() {
            test(setup);
        }
    });
}

/// Runs `test` on a small stack. Stress is left out: it would verify the chain at each safepoint.
pub fn on_a_small_stack(test: impl Fn(Setup) + Copy + Send + 'static) {
    on_every_setup(|setup| {
        if !setup.stress {
            let thread = thread::Builder::new().name(setup.to_string()).stack_size(256 * KIB);
            thread.spawn(move || test(setup)).unwrap().join().unwrap();
        }
    });
}

/// Takes `heap` through enough collections to age, promote and move what it holds, and after each
/// one verifies it and calls `check`.
pub fn through_collections(heap: &mut Heap, mut check: impl FnMut(&mut Heap)) {
    for step in [churn, churn, churn, Heap::collect, churn] {
        step(heap);
        heap.verify().unwrap();
        check(heap);
    }
}

/// Runs `test` on `cases` values of `strategy`, the same ones each time, and shrinks a failure.
#[track_caller]
pub fn for_seeded_cases<T: Debug>(
    cases: u32,
    strategy: impl Strategy<Value = T>,
    test: impl Fn(T),
) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 500,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&strategy, |case| {
        test(case);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
