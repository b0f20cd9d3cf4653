//! A spreadsheet that keeps its heap behind a plain API.
//!
//! A formula points at the slots that it reads, and those point back at their readers, so every
//! dependency is a cycle of objects. Formulas never change, so to undo an edit is to put the old
//! one back, and a formula that was refused or undone needs no clearing up.

mod support;

use std::cell::Cell;
use std::collections::HashSet;

use sump::{Gc, GcMap, GcVec, Heap, Identity, Member, Mutator, Root, Trace};

#[derive(Trace)]
enum Term<'gc> {
    Number(i64),
    Read(Gc<'gc, Slot<'gc>>),
}

/// A sum.
#[derive(Trace)]
struct Formula<'gc>(Vec<Term<'gc>>);

impl<'gc> Formula<'gc> {
    fn inputs(&self) -> impl Iterator<Item = Gc<'gc, Slot<'gc>>> {
        self.0.iter().filter_map(|term| match term {
            Term::Number(_) => None,
            Term::Read(slot) => Some(*slot),
        })
    }

    fn value(&self) -> i64 {
        let values = self.0.iter().map(|term| match term {
            Term::Number(number) => *number,
            Term::Read(slot) => slot.value(),
        });
        values.fold(0, i64::saturating_add)
    }
}

#[derive(Trace, Default)]
struct Slot<'gc> {
    formula: Member<'gc, Formula<'gc>>,
    readers: GcVec<'gc, Gc<'gc, Slot<'gc>>>,
    /// It holds no edge, so an ordinary `Cell` will do.
    cached: Cell<Option<i64>>,
}

impl Slot<'_> {
    fn value(&self) -> i64 {
        let compute = || self.formula.get().map_or(0, |formula| formula.value());
        let value = self.cached.get().unwrap_or_else(compute);
        self.cached.set(Some(value));
        value
    }
}

/// `slot` and all that depend on it. Inside `mutate`, any collection may hold pointers.
fn dependents<'gc>(slot: Gc<'gc, Slot<'gc>>) -> HashSet<Identity<'gc, Slot<'gc>>> {
    let (mut found, mut work) = (HashSet::new(), vec![slot]);
    while let Some(next) = work.pop() {
        if found.insert(Identity(next)) {
            work.extend(&next.readers);
        }
    }
    found
}

#[derive(Trace)]
struct Edit<'gc> {
    slot: Gc<'gc, Slot<'gc>>,
    formula: Option<Gc<'gc, Formula<'gc>>>,
}

impl<'gc> Edit<'gc> {
    /// Makes the edit, and returns the one that undoes it.
    fn apply(self, m: Mutator<'gc>) -> Self {
        let Edit { slot, formula } = self;
        let before = slot.formula.replace(m, formula);
        for input in before.iter().flat_map(|formula| formula.inputs()) {
            input.readers.retain(m, |reader| !Gc::ptr_eq(*reader, slot));
        }
        for input in formula.iter().flat_map(|formula| formula.inputs()) {
            input.readers.push(m, slot);
        }
        dependents(slot).iter().for_each(|stale| stale.cached.set(None));
        Edit { slot, formula: before }
    }
}

#[derive(Trace, Default)]
struct Grid<'gc> {
    slots: GcMap<'gc, String, Gc<'gc, Slot<'gc>>>,
    undo: GcVec<'gc, Edit<'gc>>,
}

impl<'gc> Grid<'gc> {
    fn slot(&self, m: Mutator<'gc>, name: &str) -> Gc<'gc, Slot<'gc>> {
        self.slots.get(m, name).unwrap_or_else(|| {
            let slot = m.alloc(Slot::default());
            self.slots.insert(m, name.into(), slot);
            slot
        })
    }

    fn parse(&self, m: Mutator<'gc>, text: &str) -> Result<Formula<'gc>, Refusal> {
        let terms = text.split('+').map(str::trim).map(|term| {
            if term.starts_with(char::is_alphabetic) {
                Ok(Term::Read(self.slot(m, term)))
            } else {
                term.parse().map(Term::Number).map_err(|_| Refusal::Syntax)
            }
        });
        terms.collect::<Result<_, _>>().map(Formula)
    }
}

#[derive(Debug, PartialEq)]
enum Refusal {
    Syntax,
    Circular,
}

/// Its users see no lifetime and no pointer.
struct Sheet {
    heap: Heap,
    grid: Root<Grid<'static>>,
}

impl Sheet {
    fn new(mut heap: Heap) -> Self {
        let grid = heap.mutate(|m| m.root(m.alloc(Grid::default())));
        Sheet { heap, grid }
    }

    fn get(&mut self, name: &str) -> i64 {
        self.heap.mutate(|m| self.grid.get(m).slots.get(m, name).map_or(0, |slot| slot.value()))
    }

    fn set(&mut self, name: &str, text: &str) -> Result<(), Refusal> {
        self.heap.mutate(|m| {
            let grid = self.grid.get(m);
            let (slot, formula) = (grid.slot(m, name), m.alloc(grid.parse(m, text)?));
            let dependents = dependents(slot);
            if formula.inputs().any(|input| dependents.contains(&Identity(input))) {
                return Err(Refusal::Circular);
            }
            grid.undo.push(m, Edit { slot, formula: Some(formula) }.apply(m));
            Ok(())
        })
    }

    /// Returns whether there was an edit to undo.
    fn undo(&mut self) -> bool {
        self.heap.mutate(|m| self.grid.get(m).undo.pop(m).map(|edit| edit.apply(m)).is_some())
    }
}

fn main() {
    support::on_every_collector(|heap| {
        let mut sheet = Sheet::new(heap);
        for (name, text) in [("A1", "1"), ("B1", "A1 + A1 + 2"), ("C1", "A1 + B1")] {
            sheet.set(name, text).unwrap();
        }
        let mut totals = vec![sheet.get("C1")];
        assert_eq!(sheet.set("A1", "C1 + 1"), Err(Refusal::Circular));
        assert_eq!(sheet.set("A1", "1 +"), Err(Refusal::Syntax));

        // Once `B1` no longer reads `A1`, the dependency may run the other way.
        sheet.set("B1", "10").unwrap();
        sheet.set("A1", "B1 + 1").unwrap();
        totals.push(sheet.get("C1"));
        while sheet.undo() {
            sheet.heap.collect();
            totals.push(sheet.get("C1"));
        }
        assert_eq!(totals, [5, 21, 11, 5, 0, 0, 0]);
        format!("C1 was {totals:?}")
    });
}

#[test]
fn edits_reach_their_dependents_and_can_be_undone() {
    main();
}
