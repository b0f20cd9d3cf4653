//! Weak edges, ephemerons and finalization.
//!
//! All three are one kind of heap object, a [`WeakCell`], whose edges no trace follows. The heap
//! lists its cells, and a [`WeakPass`] over the list follows each trace. Since the cell is an
//! object of its own, the field that refers to it is an ordinary edge, wherever that is stored.

mod pass;
mod waiting;

use std::cell::{Cell, RefCell};
use std::ptr::{self, NonNull};

pub use pass::{Reach, WeakPass};

use super::Steps;
use super::aged_list::AgedList;
use crate::object::{EdgeWord, Object, Slot, Visitor};

/// What a cell does about its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WeakKind {
    /// It loses the target as soon as that is unreachable, even if it is then finalized.
    Weak,
    /// It keeps the payload alive while both it and the target are.
    Ephemeron,
    /// When the target is unreachable, that becomes the payload and the cell is `Finalized`.
    Finalizer,
    /// It keeps the payload alive.
    Finalized,
}

/// The start of the value of an object that refers to another weakly.
#[repr(C)]
pub struct WeakCell {
    target: EdgeWord,
    payload: EdgeWord,
    kind: Cell<WeakKind>,
    /// Whether the cell is to be reported when it loses its target.
    reported: Cell<bool>,
}

impl WeakCell {
    /// A cell for `target`. A `reported` one shows in [`WeakList::pop_bereaved`] once it has lost it.
    #[inline]
    pub fn new(kind: WeakKind, target: Object, payload: Option<Object>, reported: bool) -> Self {
        WeakCell {
            target: EdgeWord::new(Some(target)),
            payload: EdgeWord::new(payload),
            kind: Cell::new(kind),
            reported: Cell::new(reported),
        }
    }

    /// A weak cell that has no target, and so need not be listed.
    #[inline]
    pub fn cleared() -> Self {
        let (target, payload) = (EdgeWord::new(None), EdgeWord::new(None));
        WeakCell { target, payload, kind: Cell::new(WeakKind::Weak), reported: Cell::new(false) }
    }

    /// The target, unless it has died.
    #[inline]
    pub fn target(&self) -> Option<Object> {
        // SAFETY: the word holds null or an edge.
        unsafe { self.target.target() }
    }

    /// An ephemeron's value, or the object that is being finalized.
    #[inline]
    pub fn payload(&self) -> Option<Object> {
        // SAFETY: the word holds null or an edge.
        unsafe { self.payload.target() }
    }

    pub(super) fn kind(&self) -> WeakKind {
        self.kind.get()
    }

    /// Reports both edges as weak.
    ///
    /// # Safety
    ///
    /// The cell is listed in its heap, and reachable.
    #[inline(always)]
    pub unsafe fn trace<V: Visitor>(&self, visitor: &mut V) {
        // SAFETY: a pass keeps the edges of such a cell up to date.
        unsafe { visitor.weak(&self.target, &self.payload, || self.kind() == WeakKind::Finalizer) }
    }

    /// # Safety
    ///
    /// The object's value starts with a cell, and stays where it is for `'a`.
    pub(super) unsafe fn of<'a>(object: Object) -> &'a WeakCell {
        // SAFETY: the caller's promise.
        unsafe { object.value().cast().as_ref() }
    }

    fn slot(word: &EdgeWord) -> Slot {
        Slot::of::<u8>(NonNull::from(word).cast())
    }

    fn clear(&self) {
        self.target.set(ptr::null_mut());
        self.payload.set(ptr::null_mut());
    }
}

/// A heap's weak cells. One is young until it and all that it refers to are old.
#[derive(Default)]
pub struct WeakList {
    cells: RefCell<AgedList>,
    bereaved: RefCell<Vec<Object>>,
}

impl WeakList {
    /// Makes room to list one more cell, unless the system is out of memory.
    #[inline]
    pub fn reserve(&self) -> bool {
        self.reserve_many(1)
    }

    /// The same for `count` more cells.
    #[inline]
    pub fn reserve_many(&self, count: usize) -> bool {
        self.cells.borrow_mut().reserve(count)
    }

    /// Lists a new cell.
    ///
    /// # Safety
    ///
    /// The object is in this list's heap, as are its target and payload; its value starts with a
    /// [`WeakCell`]; and it is not listed yet.
    #[inline]
    pub unsafe fn register(&self, cell: Object) {
        self.cells.borrow_mut().push(cell);
    }

    /// The number of young cells.
    pub fn young_count(&self) -> usize {
        self.cells.borrow().young().len()
    }

    /// Whether a pass would have nothing to do.
    pub(super) fn is_empty(&self) -> bool {
        self.cells.borrow().all().is_empty() && self.bereaved.borrow().is_empty()
    }

    /// Takes every cell off the list.
    pub(super) fn take_all(&self) -> Vec<Object> {
        self.cells.borrow_mut().drain().collect()
    }

    /// Runs a minor pass in which every survivor is promoted, and shows `visit` each cell that the
    /// list then keeps for the first time, and its target.
    ///
    /// # Safety
    ///
    /// As for [`WeakPass::advance`].
    pub unsafe fn promote<R: Reach>(
        &self,
        trace: &mut R,
        finalizes: bool,
        visit: unsafe fn(&mut R, Object),
    ) {
        let first = self.cells.borrow().young().start;
        // SAFETY: the caller's promise.
        unsafe {
            WeakPass::minor(self, finalizes).run(self, trace);
            for &cell in self.cells.borrow().all()[first..].iter().chain(&*self.bereaved.borrow()) {
                visit(trace, cell);
                WeakCell::of(cell).target().inspect(|&target| visit(trace, target));
            }
        }
    }

    /// Counts every cell as old, and returns how many there are.
    pub fn promote_all(&self) -> usize {
        self.cells.borrow_mut().promote_all()
    }

    /// Points some of the first `unvisited` entries at their cells' copies, and returns whether
    /// none are left.
    ///
    /// # Safety
    ///
    /// Those are old, and no thread is moving any.
    pub unsafe fn relink(&self, unvisited: &mut usize, steps: &mut Steps) -> bool {
        // SAFETY: the caller's promise. A collection at this safepoint may have reported cells.
        unsafe {
            for cell in self.bereaved.borrow_mut().iter_mut() {
                *cell = cell.header().forwarded().unwrap_or(*cell);
            }
            self.cells.borrow_mut().relink(unvisited, steps)
        }
    }

    /// The slots of cell `index`, if there is one.
    ///
    /// # Safety
    ///
    /// The list has the cell's present address.
    pub(super) unsafe fn slots(&self, index: usize) -> Option<[Slot; 2]> {
        // SAFETY: the caller's promise.
        let cell = unsafe { WeakCell::of(*self.cells.borrow().all().get(index)?) };
        Some([&cell.target, &cell.payload].map(WeakCell::slot))
    }

    /// A reported cell that has lost its target. They must all be taken at the safepoint that
    /// found them.
    pub fn pop_bereaved(&self) -> Option<Object> {
        let mut bereaved = self.bereaved.borrow_mut();
        let cell = bereaved.pop();
        if cell.is_none() {
            bereaved.shrink_to(1024);
        }
        cell
    }
}
