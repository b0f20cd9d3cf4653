//! Each sign that the cure is in the program, on a real program that has the fault and on one that
//! does not. The programs are the ignored tests below, run by this executable as a child.

use std::env;

use crate::{Run, sump};

fn cures(program: &str, collectors: &str) -> Vec<String> {
    let mut command =
        sump(&format!("advise --json --runs 1 --no-checksum --collectors {collectors} --"));
    command.arg(env::current_exe().unwrap()).args(["--ignored", "--exact"]);
    let json = command.arg(format!("cures::programs::{program}")).exits(0).json();
    let kind = |cure: &serde_json::Value| cure["kind"].as_str().unwrap().to_owned();
    json["cures"].as_array().unwrap().iter().map(kind).collect()
}

#[track_caller]
fn assert_tells_apart(kind: &str, collectors: &str, [faulty, sound]: [&str; 2]) {
    let has_it = |program| cures(program, collectors).iter().any(|found| found == kind);
    assert!(has_it(faulty), "{kind} was not found in {faulty}");
    assert!(!has_it(sound), "{kind} was found in {sound}");
}

#[test]
fn an_extreme_allocation_rate_is_pointed_out() {
    assert_tells_apart("allocation-rate", "generational", ["frames", "thinks_between_frames"]);
}

#[test]
fn a_call_too_long_for_a_safepoint_is_pointed_out() {
    assert_tells_apart("long-mutate", "generational", ["one_long_call", "leaves_when_due"]);
}

#[test]
fn short_calls_neither_hide_a_long_one_nor_add_up_to_one() {
    let programs = ["long_call_after_short_ones", "grows_in_short_calls"];
    assert_tells_apart("long-mutate", "generational", programs);
}

#[test]
fn cycles_that_leak_under_refcount_are_pointed_out() {
    assert_tells_apart("cycles", "refcount,hybrid", ["rings", "chains"]);
}

#[test]
fn data_that_dies_with_its_call_is_sent_to_a_zone() {
    assert_tells_apart("zone", "generational", ["frames", "keeps_recent_frames"]);
}

mod programs {
    use std::collections::VecDeque;
    use std::hint::black_box;

    use rustix::time::{ClockId, clock_gettime};
    use sump::{Gc, Heap, Member, Mutator, Root, Trace};

    /// Takes about 1 KiB.
    #[derive(Trace)]
    struct Link<'gc> {
        next: Member<'gc, Link<'gc>>,
        payload: [u64; 126],
    }

    /// Returns the first link and the last.
    fn chain<'gc>(m: Mutator<'gc>, length: usize) -> [Gc<'gc, Link<'gc>>; 2] {
        let last = m.alloc(Link { next: Member::null(), payload: [0; 126] });
        let link = |next, _| m.alloc(Link { next: Member::new(next), payload: [0; 126] });
        black_box([(1..length).fold(last, link), last])
    }

    fn repeat(calls: usize, call: impl Fn(Mutator<'_>)) {
        let mut heap = Heap::new();
        (0..calls).for_each(|_| heap.mutate(&call));
    }

    #[test]
    #[ignore = "a program to measure"]
    fn frames() {
        repeat(2000, |m| _ = chain(m, 256));
    }

    #[test]
    #[ignore = "a program to measure"]
    fn thinks_between_frames() {
        repeat(600, |m| _ = chain(m, 256));
        // Spends CPU time, so that the rate stays under 1 GiB/s on a machine of any speed.
        let spent = || clock_gettime(ClockId::ProcessCPUTime);
        while spent().tv_sec == 0 && spent().tv_nsec < 250_000_000 {}
    }

    #[test]
    #[ignore = "a program to measure"]
    fn keeps_recent_frames() {
        let mut heap = Heap::new();
        let mut recent = VecDeque::<Root<Link<'static>>>::new();
        for _ in 0..600 {
            recent.push_front(heap.mutate(|m| m.root(chain(m, 256)[0])));
            recent.truncate(64);
        }
    }

    #[test]
    #[ignore = "a program to measure"]
    fn one_long_call() {
        repeat(1, |m| (0..64_000).for_each(|_| _ = chain(m, 1)));
    }

    #[test]
    #[ignore = "a program to measure"]
    fn long_call_after_short_ones() {
        let mut heap = Heap::new();
        (0..100).for_each(|_| heap.mutate(|m| _ = chain(m, 1)));
        heap.mutate(|m| (0..80_000).for_each(|_| _ = chain(m, 1)));
    }

    #[test]
    #[ignore = "a program to measure"]
    fn grows_in_short_calls() {
        let mut heap = Heap::new();
        let grow = |_| -> Root<Link<'static>> { heap.mutate(|m| m.root(chain(m, 100)[0])) };
        black_box(Vec::from_iter((0..1000).map(grow)));
    }

    #[test]
    #[ignore = "a program to measure"]
    fn leaves_when_due() {
        let (mut heap, mut left) = (Heap::new(), 64_000);
        while left > 0 {
            heap.mutate(|m| {
                while left > 0 && !m.safepoint_due() {
                    chain(m, 1);
                    left -= 1;
                }
            });
        }
    }

    #[test]
    #[ignore = "a program to measure"]
    fn rings() {
        repeat(4000, |m| {
            let [first, last] = chain(m, 16);
            last.next.set(m, Some(first));
        });
    }

    #[test]
    #[ignore = "a program to measure"]
    fn chains() {
        repeat(4000, |m| _ = chain(m, 16));
    }
}
