//! Who has which handles open, and the running of their hooks.
//!
//! Closing has two steps. First the hook moves from its realm's roster to the heap's queue, which
//! runs none of the program's code. Then the outermost call that closed anything empties the queue.
//! A hook is in one place at a time, so it runs once; and hooks never nest, so a chain of handles
//! that close each other needs no stack.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::{Rc, Weak};

use sump_core::gc::FirstPanic;

use super::roster::{Roster, Ticket};
use super::{CloseReason, RealmStatus};
use crate::Mutator;
use crate::heap::Extension;

/// A close hook, with the roots of its object and its realm.
pub type Hook = Box<dyn FnOnce(Mutator<'_>, CloseReason)>;

/// One heap's realms.
#[derive(Default)]
pub struct Registry {
    realms: Roster<Weak<Record>>,
    /// The hooks of closed handles, which have yet to run.
    queue: RefCell<VecDeque<(Hook, CloseReason)>>,
    running_hooks: Cell<bool>,
    heap_is_dropping: Cell<bool>,
}

impl Registry {
    /// Runs the queued hooks and resumes their first panic, unless a hook is the caller.
    pub fn run_hooks(&self, m: Mutator<'_>) {
        let panics = FirstPanic::default();
        self.run_hooks_catching(m, &panics);
        panics.resume();
    }

    fn run_hooks_catching(&self, m: Mutator<'_>, panics: &FirstPanic) {
        if self.running_hooks.replace(true) {
            return;
        }
        let next = || self.queue.borrow_mut().pop_front();
        while let Some((hook, reason)) = next() {
            panics.catch(|| hook(m, reason));
        }
        self.running_hooks.set(false);
    }
}

impl Extension for Registry {
    /// Every realm is shut down before any hook runs, and later ones are born so. No hook can open
    /// a handle, and so the queue only shrinks.
    fn before_drop(&self, m: Mutator<'_>, panics: &FirstPanic) {
        self.heap_is_dropping.set(true);
        for record in self.realms.drain().filter_map(|record| record.upgrade()) {
            record.shut_down(CloseReason::HeapDropped);
        }
        self.run_hooks_catching(m, panics);
    }
}

/// The part of a realm that never moves and has no brand. The realm is its only lasting owner.
pub struct Record {
    pub status: RealmStatus,
    pub handles: Roster<Hook>,
    pub registry: Rc<Registry>,
    ticket: Ticket,
}

impl Record {
    pub fn new(registry: Rc<Registry>) -> Rc<Self> {
        Rc::new_cyclic(|record| Record {
            status: RealmStatus::new(!registry.heap_is_dropping.get()),
            handles: Roster::default(),
            ticket: registry.realms.insert(record.clone()),
            registry,
        })
    }

    #[track_caller]
    pub fn check_heap(&self, m: Mutator<'_>) {
        assert!(
            Rc::ptr_eq(&self.registry, &m.state().extension()),
            "a realm or an active handle was used with the wrong heap; \
             use it with the heap that made it"
        );
    }

    /// Queues the hook of one handle.
    pub fn close(&self, handle: &Ticket) {
        let closed = self.handles.remove(handle).map(|hook| (hook, CloseReason::Requested));
        self.registry.queue.borrow_mut().extend(closed);
    }

    /// Queues the hooks of all handles.
    pub fn shut_down(&self, reason: CloseReason) {
        self.status.set_shut_down();
        self.registry.queue.borrow_mut().extend(self.handles.drain().map(|hook| (hook, reason)));
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        self.status.set_gone();
        self.registry.realms.remove(&self.ticket);
    }
}
