//! The fast paths. A count includes the loop around the path, and its share of any collection.

use std::hint::black_box;

use sump::{Collector, Gc, GcCell, GcRefCell, GcVec, Heap, Member, Mutator, Root, Trace};

pub const FILE: &str = file!();

pub struct Path {
    pub name: &'static str,
    /// The most instructions that a round may take.
    pub bound: f64,
    /// Runs this many rounds.
    pub run: fn(usize),
}

const fn path(name: &'static str, bound: f64, run: fn(usize)) -> Path {
    Path { name, bound, run }
}

pub const PATHS: &[Path] = &[
    path("`mutate`, with no work due", 9.0, idle_mutate),
    path("`alloc` of two edges", 16.5, |rounds| {
        in_calls(Collector::Generational, rounds, |m, _| _ = black_box(m.alloc(Pair::default())));
    }),
    path("the same under `mark-sweep`", 20.0, |rounds| {
        in_calls(Collector::MarkSweep, rounds, |m, _| _ = black_box(m.alloc(Pair::default())));
    }),
    path("`alloc` with a destructor, and running it", 80.0, |rounds| {
        in_calls(Collector::Generational, rounds, |m, _| _ = black_box(m.alloc(String::new())));
    }),
    path("`Member::get` and a read through it", 16.0, |rounds| {
        in_one_call(rounds, |_, cells| _ = black_box(cells.member.get().map(|number| *number)));
    }),
    path("`Member::set`", 15.0, |rounds| {
        in_one_call(rounds, |m, cells| cells.member.set(m, Some(cells.number)));
    }),
    path("`GcCell::set`", 11.0, |rounds| {
        in_one_call(rounds, |m, cells| cells.cell.set(m, cells.number));
    }),
    path("`GcRefCell::borrow_mut` and a write", 14.0, |rounds| {
        in_one_call(rounds, |m, cells| *cells.ref_cell.borrow_mut(m) = cells.number);
    }),
    path("`GcVec::set`", 25.0, |rounds| {
        in_one_call(rounds, |m, cells| cells.vec.set(m, 0, cells.number));
    }),
    path("making and dropping a `Root`", 44.0, |rounds| {
        in_one_call(rounds, |m, cells| drop(black_box(m.root(cells.number))));
    }),
    path("storing a new object in an old `Member`, and promoting it", 94.0, |rounds| {
        first_writes(Collector::Generational, rounds);
    }),
    path("the same under `refcount`, and freeing the last", 320.0, |rounds| {
        first_writes(Collector::Refcount, rounds);
    }),
];

const ROUNDS_A_CALL: usize = 1000;

#[derive(Trace, Default)]
struct Pair<'gc>(Option<Gc<'gc, Pair<'gc>>>, Option<Gc<'gc, Pair<'gc>>>);

#[derive(Trace)]
struct Cells<'gc> {
    number: Gc<'gc, u64>,
    member: Member<'gc, u64>,
    cell: GcCell<Gc<'gc, u64>>,
    ref_cell: GcRefCell<Gc<'gc, u64>>,
    vec: GcVec<'gc, Gc<'gc, u64>>,
}

/// A heap with no helper thread, whose instructions would be counted too.
fn new_heap(collector: Collector) -> Heap {
    let builder = Heap::builder().collector(collector).stress(false).marking_threads(1);
    builder.build().expect("the options are valid")
}

fn idle_mutate(rounds: usize) {
    let mut heap = new_heap(Collector::Generational);
    for _ in 0..rounds {
        black_box(&mut heap).mutate(|_| ());
    }
}

fn in_calls(collector: Collector, rounds: usize, round: impl Fn(Mutator<'_>, usize)) {
    let mut heap = new_heap(collector);
    for _ in 0..rounds / ROUNDS_A_CALL {
        heap.mutate(|m| (0..ROUNDS_A_CALL).for_each(|index| round(m, index)));
    }
}

/// Each round has to read the cells afresh.
fn in_one_call(rounds: usize, round: impl for<'gc> Fn(Mutator<'gc>, &Cells<'gc>)) {
    new_heap(Collector::Generational).mutate(|m| {
        let number = m.alloc(1);
        let cells = m.alloc(Cells {
            number,
            member: Member::new(number),
            cell: GcCell::new(number),
            ref_cell: GcRefCell::new(number),
            vec: GcVec::new(),
        });
        cells.vec.push(m, number);
        (0..rounds).for_each(|_| round(m, black_box(&cells)));
    });
}

/// Every write meets an armed member, and so takes the barrier's slow path.
fn first_writes(collector: Collector, rounds: usize) {
    let mut heap = new_heap(collector);
    let members: Root<[Member<'static, u64>]> = heap
        .mutate(|m| m.root(m.alloc_slice_with(2 * crate::ROUNDS, |_| Member::new(m.alloc(0u64)))));
    heap.collect();
    for first in (0..rounds).step_by(ROUNDS_A_CALL) {
        heap.mutate(|m| {
            for member in &members.get(m)[first..][..ROUNDS_A_CALL] {
                member.set(m, Some(m.alloc(1)));
            }
        });
    }
}
