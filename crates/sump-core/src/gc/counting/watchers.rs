//! Finding the weak cells that a death concerns, without looking at the others.
//!
//! A cell that has been through a weak pass leaves the heap's list and *watches* its target. When
//! either is condemned the cell goes back on the list, and the next pass decides its fate as it
//! would after a trace. A watching cell's payload is counted; its target is not.

use std::collections::BTreeSet;

use super::Counts;
use crate::gc::{WeakCell, WeakKind, WeakList, WeakPass};
use crate::object::{Flags, Object};

/// Each watching cell, after the object that it watches.
#[derive(Default)]
pub(super) struct Watchers(BTreeSet<(Object, Option<Object>)>);

impl Watchers {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Runs a pass over the listed cells, and has the survivors watch. Unless it `finalizes`, the
    /// targets of finalizers live until the decrements, so that new and old garbage die together.
    ///
    /// # Safety
    ///
    /// No increment is pending, and nothing that was condemned since the last pass has been freed.
    pub unsafe fn decide(&mut self, counts: &mut Counts, weak: &WeakList, finalizes: bool) {
        if weak.is_empty() {
            return;
        }
        // SAFETY: the caller's promise. What the pass leaves listed refers to counted objects.
        unsafe {
            WeakPass::minor(weak, finalizes).run(weak, counts);
            for object in weak.take_all() {
                let cell = WeakCell::of(object);
                if !finalizes && cell.kind() == WeakKind::Finalizer {
                    counts.decrements.objects.extend(cell.target());
                }
                object.update_tally(|tally| tally.with(Flags::WATCHING));
                watched_by(cell).update_tally(|tally| tally.with(Flags::WATCHED));
                self.0.insert((watched_by(cell), Some(object)));
            }
        }
    }

    /// Lists the cells that the condemned objects from `first` on concern.
    ///
    /// # Safety
    ///
    /// `weak` is the heap's.
    pub unsafe fn alert(&mut self, counts: &mut Counts, first: usize, weak: &WeakList) {
        for index in first..counts.condemned.len() {
            let object = counts.condemned[index];
            // SAFETY: neither a condemned object nor a watching cell has been freed.
            unsafe {
                if object.tally().is(Flags::WATCHING) {
                    self.relist(object, counts, weak);
                }
                if object.tally().is(Flags::WATCHED) {
                    object.update_tally(|tally| tally.without(Flags::WATCHED));
                    while let Some(&(watched, Some(cell))) = self.0.range((object, None)..).next()
                        && watched == object
                    {
                        self.relist(cell, counts, weak);
                    }
                }
            }
        }
    }

    /// The values of ephemerons that have edges, and so may refer to their own keys.
    ///
    /// # Safety
    ///
    /// The program holds no reference into the heap.
    pub unsafe fn ephemeron_values(&self) -> impl Iterator<Item = Object> {
        // SAFETY: neither a watching cell nor its payload has been freed.
        self.0.iter().filter_map(|&(_, cell)| unsafe {
            let cell = WeakCell::of(cell?);
            let value = cell.payload().filter(|_| cell.kind() == WeakKind::Ephemeron)?;
            value.header().descriptor().may_hold_edges().then_some(value)
        })
    }

    unsafe fn relist(&mut self, object: Object, counts: &mut Counts, weak: &WeakList) {
        // SAFETY: the caller gives a watching cell, which is not listed.
        unsafe {
            let cell = WeakCell::of(object);
            self.0.remove(&(watched_by(cell), Some(object)));
            object.update_tally(|tally| tally.without(Flags::WATCHING));
            counts.decrements.objects.extend(cell.payload());
            weak.register(object);
        }
    }
}

fn watched_by(cell: &WeakCell) -> Object {
    cell.target().or(cell.payload()).expect("a pass drops the cells that refer to nothing")
}
