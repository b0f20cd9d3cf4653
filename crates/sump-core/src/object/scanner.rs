//! The three visitors that every type's tracing is compiled for.
//!
//! None of them decides anything: each only lists what it is given. So a type has three small
//! tracing functions however many collectors there are, and the loops that consume the lists can
//! prefetch.

use std::ops::Range;
use std::ptr::NonNull;

use super::{CellState, Descriptor, EdgeWord, Object, Pieces, Slot, Visitor, VisitorMut};
use crate::os::prefetch;
use crate::page::WORD;

/// The most bytes of a sequence that are scanned in one go.
const GRAIN_BYTES: usize = 4096;

/// Lists the targets of edges, for marking.
pub struct Scanner {
    pub(crate) objects: Vec<Object>,
    pub(crate) deferred: Vec<Deferred>,
    /// Inside a cell nothing is deferred, because the contents may move.
    in_cell: bool,
}

impl Scanner {
    pub(crate) const fn new() -> Self {
        Scanner { objects: Vec::new(), deferred: Vec::new(), in_cell: false }
    }

    /// Lists the targets of an object's edges.
    ///
    /// # Safety
    ///
    /// The object is alive, and has this descriptor.
    #[inline(always)]
    pub(crate) unsafe fn scan(&mut self, object: Object, descriptor: &Descriptor) {
        // SAFETY: the caller's promise.
        unsafe {
            match descriptor.scan {
                Some(scan) => scan(object, self),
                None => for_each_slot(object, descriptor.edges, |slot| self.member(slot.word())),
            }
        }
    }

    /// Scans one grain of a deferred sequence, if there is one.
    ///
    /// # Safety
    ///
    /// The objects that hold the sequences are alive, and have not moved.
    pub(crate) unsafe fn resume(&mut self) -> bool {
        let Some(part) = Deferred::next_grain(&mut self.deferred) else { return false };
        // SAFETY: the caller's promise.
        unsafe { (part.scan)(part.base, part.range, self) };
        true
    }
}

/// The unscanned part of a long sequence.
pub(crate) struct Deferred<V = Scanner> {
    base: NonNull<u8>,
    range: Range<usize>,
    grain: usize,
    arming: bool,
    scan: unsafe fn(NonNull<u8>, Range<usize>, &mut V),
}

// SAFETY: `Trace` allows tracing on another thread.
unsafe impl Send for Deferred {}

impl<V> Deferred<V> {
    const fn grain<P: Pieces>() -> usize {
        GRAIN_BYTES.div_ceil(P::BYTES)
    }

    /// Takes one grain off the last part, and leaves the rest in halves that can be stolen.
    fn next_grain(parts: &mut Vec<Self>) -> Option<Self> {
        let mut part = parts.pop()?;
        while part.range.len() > part.grain {
            let middle = part.range.start + part.range.len() / 2;
            parts.push(Deferred { range: middle..part.range.end, ..part });
            part.range.end = middle;
        }
        Some(part)
    }
}

// SAFETY: it reads edges and writes nothing.
unsafe impl Visitor for Scanner {
    #[inline(always)]
    unsafe fn edge(&mut self, target: Object) {
        prefetch(target.address().as_ptr());
        self.objects.push(target);
    }

    #[inline(always)]
    fn cell(&mut self, _state: &CellState, contents: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.in_cell, true);
        contents(self);
        self.in_cell = outer;
    }

    #[inline(always)]
    unsafe fn pieces<P: Pieces>(&mut self, base: NonNull<u8>, count: usize) {
        let grain = Deferred::<Self>::grain::<P>();
        if count > grain && !self.in_cell {
            self.deferred.push(Deferred {
                base,
                range: 0..count,
                grain,
                arming: false,
                scan: P::trace::<Self>,
            });
        } else {
            // SAFETY: the caller's promise.
            unsafe { P::trace(base, 0..count, self) }
        }
    }
}

/// Lists the slots that hold edges, for evacuation, and arms the cells that it passes.
pub struct SlotScanner {
    pub(crate) slots: Vec<Slot>,
    pub(crate) deferred: Vec<Deferred<SlotScanner>>,
    pub(crate) arming: bool,
    saw_cell: bool,
    /// Inside a cell nothing is deferred, because the cell must learn whether it holds others.
    in_cell: bool,
}

impl SlotScanner {
    pub(crate) const fn new() -> Self {
        SlotScanner {
            slots: Vec::new(),
            deferred: Vec::new(),
            arming: false,
            saw_cell: false,
            in_cell: false,
        }
    }

    /// Scans one grain of a deferred sequence, if there is one.
    ///
    /// # Safety
    ///
    /// Nothing has touched the sequences since they were deferred.
    pub(crate) unsafe fn resume(&mut self) -> bool {
        let Some(part) = Deferred::next_grain(&mut self.deferred) else { return false };
        self.arming = part.arming;
        // SAFETY: the caller's promise.
        unsafe { (part.scan)(part.base, part.range, self) };
        true
    }

    /// Lists the slots of an object's edges, and arms its cells if `arming`.
    ///
    /// # Safety
    ///
    /// The object is alive and has this descriptor, and nothing refers to its value.
    #[inline(always)]
    pub(crate) unsafe fn scan(&mut self, object: Object, descriptor: &Descriptor, arming: bool) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(scan_slots) = descriptor.scan_slots {
                self.arming = arming;
                return scan_slots(object, self);
            }
            for_each_slot(object, descriptor.edges, |slot| {
                if !slot.word().value().is_null() {
                    self.slots.push(slot);
                }
            });
            if arming {
                for_each_slot(object, descriptor.members, |slot| slot.word().arm());
            }
        }
    }

    /// Arms an object's cells, and lists nothing.
    ///
    /// # Safety
    ///
    /// The object is whole and has this descriptor, and nothing refers to its value.
    #[inline(always)]
    pub(crate) unsafe fn arm(&mut self, object: Object, descriptor: &Descriptor) {
        // SAFETY: the caller's promise.
        unsafe {
            if descriptor.scan_slots.is_none() {
                return for_each_slot(object, descriptor.members, |slot| slot.word().arm());
            }
            self.scan(object, descriptor, true);
            self.slots.clear();
            while self.resume() {
                self.slots.clear();
            }
        }
    }
}

// SAFETY: it arms only cells that are nested in no other.
unsafe impl VisitorMut for SlotScanner {
    #[inline(always)]
    unsafe fn edge(&mut self, slot: Slot) {
        self.slots.push(slot);
    }

    #[inline(always)]
    unsafe fn member(&mut self, slot: Slot) {
        // SAFETY: the slot is in the value being traced.
        let word = unsafe { slot.word() };
        self.saw_cell = true;
        if self.arming {
            word.arm();
        }
        if !word.value().is_null() {
            self.slots.push(slot);
        }
    }

    #[inline(always)]
    fn cell(&mut self, state: &CellState, contents: impl FnOnce(&mut Self)) {
        let arming = std::mem::replace(&mut self.arming, false);
        let outer = std::mem::replace(&mut self.in_cell, true);
        self.saw_cell = false;
        contents(self);
        if arming {
            state.arm(self.saw_cell);
        }
        (self.arming, self.in_cell, self.saw_cell) = (arming, outer, true);
    }

    #[inline(always)]
    unsafe fn pieces<P: Pieces>(&mut self, base: NonNull<u8>, count: usize) {
        let (grain, arming) = (Deferred::<Self>::grain::<P>(), self.arming);
        if count > grain && !self.in_cell {
            self.deferred.push(Deferred {
                base,
                range: 0..count,
                grain,
                arming,
                scan: P::trace_mut,
            });
        } else {
            // SAFETY: the caller's promise.
            unsafe { P::trace_mut(base, 0..count, self) }
        }
    }
}

/// # Safety
///
/// The object's value has a word for each bit of `words`.
#[inline(always)]
unsafe fn for_each_slot(object: Object, mut words: u64, mut visit: impl FnMut(Slot)) {
    while words != 0 {
        // SAFETY: the caller's promise.
        let word = unsafe { object.value().add(words.trailing_zeros() as usize * WORD) };
        visit(Slot::of::<u8>(word.cast()));
        words &= words - 1;
    }
}

/// Lists edges with the names of their fields, for tools.
pub struct Inspector {
    edges: Vec<NamedEdge>,
    field: &'static str,
}

/// An edge, and the innermost field that holds it.
#[derive(Clone, Copy)]
pub struct NamedEdge {
    /// The field's name, or nothing for an object that has no fields.
    pub field: &'static str,
    /// The object that the edge points to.
    pub target: Object,
}

impl Inspector {
    pub(crate) const fn new() -> Self {
        Inspector { edges: Vec::new(), field: "" }
    }

    /// The edges of `object`.
    ///
    /// # Safety
    ///
    /// The object is alive, and the program holds no reference into the heap.
    pub(crate) unsafe fn edges_of(&mut self, object: Object) -> &[NamedEdge] {
        self.edges.clear();
        self.field = "";
        // SAFETY: the caller's promise.
        unsafe { (object.header().descriptor().inspect)(object, self) };
        &self.edges
    }
}

// SAFETY: it reads edges and writes nothing.
unsafe impl Visitor for Inspector {
    fn field(&mut self, name: &'static str) {
        self.field = name;
    }

    unsafe fn edge(&mut self, target: Object) {
        self.edges.push(NamedEdge { field: self.field, target });
    }

    unsafe fn weak(&mut self, word: &EdgeWord) {
        // SAFETY: the word holds null or an edge.
        unsafe { self.member(word) }
    }
}
