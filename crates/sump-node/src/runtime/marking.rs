//! Rust's part in V8's collections. `shim/bridge.cc` says when each hook is called.
//!
//! V8 sees a Rust object's edges through two walks. The hint, while V8 marks incrementally, only
//! spreads the work: the graph may change after it. The proof, in the final pause, starts from the
//! program's roots and from every wrapper that V8 reached, and decides which references are kept.

use std::cell::{Cell, RefCell};
use std::process;

use sump::__foreign::{AtRest, ForeignTrace};
use sump::AnyGc;

use super::Runtime;
use super::references::Reference;
use super::wrappers::Row;
use crate::error::contain;
use crate::sys::{Entry, Visitor};

/// How many objects the hint visits from one wrapper, so that V8's steps stay short.
const HINT_BUDGET: usize = 256;

#[derive(Default)]
pub struct Marking {
    hint: RefCell<ForeignTrace>,
    proof: RefCell<ForeignTrace>,
    /// A walk could not be made, so every reference has been shown.
    keeps_everything: Cell<bool>,
    /// Set when marking ends, to whether any reference was lost.
    outcome: Cell<Option<bool>>,
}

/// # Safety
///
/// `visitor` is marking for as long as the result is used.
unsafe fn showing(visitor: *mut Visitor, is_in_pause: bool) -> impl Fn(AnyGc<'_>) + Copy {
    move |object| {
        if let Some(reference) = object.downcast::<Reference>() {
            // SAFETY: the caller's promise.
            unsafe { reference.show(visitor, is_in_pause) }
        }
    }
}

/// Says whether `work` was done: the heap may be in use, and a `Trace` may panic.
fn walk(runtime: &Runtime, work: impl for<'gc> FnOnce(AtRest<'gc>)) -> bool {
    contain(|| runtime.at_rest(work)).flatten().is_some()
}

/// Adds to the proof. Inside a call, Rust's stack may hold any object, so everything is kept.
///
/// # Safety
///
/// `visitor` is marking, in the final pause.
unsafe fn prove(
    runtime: &Runtime,
    visitor: *mut Visitor,
    work: impl for<'gc> FnOnce(AtRest<'gc>, &mut ForeignTrace),
) {
    let Marking { proof, keeps_everything, .. } = &runtime.marking;
    if keeps_everything.get() || runtime.references.is_empty() {
        return;
    }
    if !walk(runtime, |heap| work(heap, &mut proof.borrow_mut())) {
        keeps_everything.set(true);
        // SAFETY: the caller's promise.
        unsafe { runtime.references.show_all(visitor) };
    }
}

pub unsafe extern "C" fn reach(
    runtime: &Runtime,
    entry: Entry,
    visitor: *mut Visitor,
    is_in_pause: bool,
) {
    // SAFETY: a cell's entry is from its runtime's table, and the shim passes a marking visitor.
    let (row, show) = unsafe { (Row::from_entry(entry), showing(visitor, is_in_pause)) };
    let Some(row) = row else { return };
    let Some(root) = &*row.root.borrow() else { return };
    if is_in_pause {
        // SAFETY: the proof lasts for one pause, in which the heap has no safepoint.
        unsafe { prove(runtime, visitor, |heap, it| it.visit_from(heap, root, usize::MAX, show)) }
    } else if !row.is_reached.replace(true) && !runtime.references.is_empty() {
        let hint = &mut *runtime.marking.hint.borrow_mut();
        // SAFETY: the hint is paused after each use.
        walk(runtime, |heap| unsafe { hint.visit_from(heap, root, HINT_BUDGET, show) });
        hint.pause();
    }
}

pub unsafe extern "C" fn trace_roots(runtime: &Runtime, visitor: *mut Visitor) {
    // SAFETY: the shim calls this in the final pause, in which the heap has no safepoint.
    unsafe {
        let show = showing(visitor, true);
        prove(runtime, visitor, |heap, proof| {
            proof.visit_roots(heap, show);
            for row in runtime.wrappers.rows().filter(|row| row.is_reached.get()) {
                if let Some(root) = &*row.root.borrow() {
                    proof.visit_from(heap, root, usize::MAX, show);
                }
            }
        });
    }
}

pub unsafe extern "C" fn end_marking(runtime: &Runtime) {
    let marking = &runtime.marking;
    marking.hint.take();
    marking.proof.take();
    runtime.pacing.end_marking(marking.keeps_everything.take());
    let has_lost_references = runtime.references.forget_unshown();
    // Another callback can start a collection before this one's `after_collection`.
    marking.outcome.set(Some(has_lost_references || marking.outcome.get() == Some(true)));
}

pub unsafe extern "C" fn after_collection(runtime: &Runtime, is_major: bool, is_forced: bool) {
    if !is_major {
        return runtime.wrappers.sweep_young();
    }
    let Some(has_lost_references) = runtime.marking.outcome.take() else {
        eprintln!(
            "sump-node: V8 ended a collection without tracing the Rust heap, so JavaScript values \
             that Rust holds may have been freed. Stopping. Use a tested version of Node, without \
             flags that change its collector."
        );
        process::abort()
    };
    let released = runtime.wrappers.sweep();
    runtime.follow_major_collection(released, is_forced || has_lost_references);
}
