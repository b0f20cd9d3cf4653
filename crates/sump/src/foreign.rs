//! What `sump-node` needs in order to join a heap to another collector's. No part of the API.
//!
//! The other heap holds [`ForeignRoot`]s, which sump's collectors treat as any root. When it marks,
//! it asks through a [`ForeignTrace`] what its reached roots and the program's own keep alive, and
//! afterwards drops the roots that it did not reach. So no collector knows of the other heap.

use sump_core::gc::{RootKind, Walk};
use sump_core::object::{Depth, Finding, Object};

pub use crate::snapshot::{ExportedNode, GraphSink};
use crate::{AnyGc, Gc, Mutator, Root, SharedHeap, Trace};

/// An edge from the other heap.
pub struct ForeignRoot(Root<Erased>);

impl ForeignRoot {
    /// Keeps `object` alive until this is dropped.
    #[inline]
    pub fn new<'gc, T>(m: Mutator<'gc>, object: Gc<'gc, T>) -> Self {
        // SAFETY: the table is this heap's, and an `Erased` has no brand.
        ForeignRoot(
            unsafe { Root::new(&m.state().roots, erase(object)) }.of_kind(RootKind::Foreign),
        )
    }

    /// The object.
    #[inline]
    pub fn get<'gc>(&self, m: Mutator<'gc>) -> AnyGc<'gc> {
        // SAFETY: a root's target is alive.
        unsafe { AnyGc::new(self.object(m)) }
    }

    #[inline]
    pub(crate) fn object(&self, m: Mutator<'_>) -> Object {
        self.0.get(m).object()
    }
}

/// An object of any type. It must never be `Pack` or `Save`, which go by an edge's type.
///
/// ```compile_fail,E0277
/// sump::Heap::new().mutate(|m| drop(m.pack(sump::__foreign::erase(m.alloc(1)))));
/// ```
#[derive(Trace)]
pub struct Erased(());

/// An edge to the same object that says nothing of its type.
#[inline]
pub fn erase<T>(object: Gc<'_, T>) -> Gc<'_, Erased> {
    // SAFETY: collectors find an object's type in its header, and an `Erased` has no bytes.
    unsafe { Gc::from_raw(object.raw().cast()) }
}

/// The object that an erased edge leads to.
#[inline]
pub fn any(object: Gc<'_, Erased>) -> AnyGc<'_> {
    // SAFETY: it is the target of an edge.
    unsafe { AnyGc::new(object.object()) }
}

/// A heap that no call is using, and that does not change.
#[derive(Clone, Copy)]
pub struct AtRest<'gc>(Mutator<'gc>);

/// Whether the heap can be collected: it is not being used, collected or dropped, or poisoned.
pub fn is_idle(heap: &SharedHeap) -> bool {
    heap.is_idle()
}

/// Calls `work` if the heap is idle, unless a cycle is deciding what its finalizers hand back.
pub fn at_rest<R>(heap: &SharedHeap, work: impl for<'gc> FnOnce(AtRest<'gc>) -> R) -> Option<R> {
    heap.at_rest(|m| work(AtRest(m)))
}

/// Roughly the bytes in the heap's objects and those that they own, at the cost of a few loads.
#[inline]
pub fn footprint(heap: &SharedHeap) -> Option<usize> {
    heap.state().footprint()
}

impl<'gc> AtRest<'gc> {
    /// Describes the live objects to `sink`, with an edge from outside for each of `roots`.
    pub fn export_graph<'a, S: GraphSink<'gc>>(
        self,
        sink: &mut S,
        roots: impl IntoIterator<Item = (S::Node, &'a ForeignRoot)>,
    ) {
        self.0.state().release_dropped_roots();
        // SAFETY: the heap is at rest.
        unsafe { crate::snapshot::export_graph(self.0, sink, roots) }
    }
}

/// The marks of one of the other heap's traces. It visits an object once, and counts as alive what
/// a finalizer is yet to hand back.
#[derive(Default)]
pub struct ForeignTrace(Walk);

impl ForeignTrace {
    /// Visits all that the program's own roots keep alive.
    ///
    /// # Safety
    ///
    /// Since the trace was made or [paused](Self::pause), it has been used with no other heap, and
    /// this one has had no safepoint.
    pub unsafe fn visit_roots<'gc>(&mut self, heap: AtRest<'gc>, visit: impl FnMut(AnyGc<'gc>)) {
        heap.0.state().release_dropped_roots();
        // SAFETY: the heap is at rest.
        let own = unsafe { heap.0.state().roots.entries(|kind| kind != RootKind::Foreign) };
        own.into_iter().for_each(|root| self.0.add(root.target));
        // SAFETY: the caller's promise.
        unsafe { self.scan(usize::MAX, visit) }
    }

    /// Visits up to `most` of the objects that `root` keeps alive.
    ///
    /// # Safety
    ///
    /// As for [`visit_roots`](Self::visit_roots).
    pub unsafe fn visit_from<'gc>(
        &mut self,
        heap: AtRest<'gc>,
        root: &ForeignRoot,
        most: usize,
        visit: impl FnMut(AnyGc<'gc>),
    ) {
        self.0.add(root.object(heap.0));
        // SAFETY: the caller's promise.
        unsafe { self.scan(most, visit) }
    }

    /// Lets the trace outlast safepoints, after which it may skip objects that it has not visited.
    pub fn pause(&mut self) {
        self.0.forget_unscanned();
    }

    /// # Safety
    ///
    /// What the walk has yet to scan is in the heap branded `'gc`, which is at rest.
    unsafe fn scan<'gc>(&mut self, most: usize, mut visit: impl FnMut(AnyGc<'gc>)) {
        for _ in 0..most {
            let mut awaited = None;
            let note = |_, _, finding: Finding<'_>| {
                if let Finding::Awaited(target) = finding {
                    // Only a weak cell has one.
                    awaited = Some(target);
                }
            };
            // SAFETY: the caller's promise, and the walk finds only live objects.
            unsafe {
                let Some(object) = self.0.scan(Depth::Edges, note) else { return };
                visit(AnyGc::new(object));
            }
            awaited.into_iter().for_each(|target| self.0.add(target));
        }
    }
}
