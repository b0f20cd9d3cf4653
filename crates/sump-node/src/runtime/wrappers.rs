//! The edges from JavaScript to Rust: a row for each wrapper.
//!
//! A row holds its object as a root and its wrapper weakly. V8 empties the weak handle when the
//! wrapper dies, and a sweep then drops the root, so there is no callback for each object. Rows are
//! reused but never freed, because V8 may still trace the cell of a wrapper that has died. That
//! can only keep the row's next object for one more collection.

use std::cell::{Cell, RefCell};
use std::mem;
use std::ptr::{self, NonNull};

use sump::__foreign::ForeignRoot;
use sump::{AnyGc, Mutator};

use crate::sys::{self, Entry};

const ROWS_IN_A_CHUNK: usize = 1024;

#[derive(Default)]
#[repr(C)]
pub struct Row {
    wrapper: sys::Handle,
    pub root: RefCell<Option<ForeignRoot>>,
    /// Whether V8 traced the wrapper before the final pause of this collection.
    pub is_reached: Cell<bool>,
}

impl Row {
    /// # Safety
    ///
    /// `entry` is null, or is from a table that outlives `'a`.
    #[inline]
    pub unsafe fn from_entry<'a>(entry: Entry) -> Option<&'a Row> {
        // SAFETY: the caller's promise.
        unsafe { entry.cast::<Row>().as_ref() }
    }

    #[inline]
    pub fn entry(&self) -> Entry {
        ptr::from_ref(self).cast()
    }

    #[inline]
    pub fn object<'gc>(&self, m: Mutator<'gc>) -> Option<AnyGc<'gc>> {
        self.root.borrow().as_ref().map(|root| root.get(m))
    }

    pub fn has_wrapper(&self) -> bool {
        !self.wrapper.is_empty()
    }

    /// Drops the root if the wrapper has died, and says whether that freed the row.
    fn release_if_dead(&self) -> bool {
        !self.has_wrapper() && self.root.take().is_some()
    }
}

#[derive(Default)]
pub struct Wrappers {
    chunks: RefCell<Vec<NonNull<[Row]>>>,
    lists: RefCell<Lists>,
}

#[derive(Default)]
struct Lists {
    free: Vec<NonNull<Row>>,
    /// Made since V8's last collection.
    new: Vec<NonNull<Row>>,
    /// Through one minor collection. V8 promotes what survives a second.
    aged: Vec<NonNull<Row>>,
}

impl Wrappers {
    /// A row for `root`, which must be given its wrapper before V8 next collects.
    #[inline]
    pub fn insert(&self, root: ForeignRoot) -> &Row {
        let mut lists = self.lists.borrow_mut();
        let row = lists.free.pop().unwrap_or_else(|| self.grow(&mut lists.free));
        lists.new.push(row);
        let row = self.row(row);
        *row.root.borrow_mut() = Some(root);
        row
    }

    #[cold]
    fn grow(&self, free: &mut Vec<NonNull<Row>>) -> NonNull<Row> {
        let rows: Box<[Row]> = (0..ROWS_IN_A_CHUNK).map(|_| Row::default()).collect();
        let chunk = NonNull::from(Box::leak(rows));
        self.chunks.borrow_mut().push(chunk);
        // SAFETY: it lives as long as the table.
        let chunk = unsafe { chunk.as_ref() };
        free.extend(chunk[1..].iter().rev().map(NonNull::from));
        NonNull::from(&chunk[0])
    }

    #[inline]
    fn row(&self, row: NonNull<Row>) -> &Row {
        // SAFETY: the lists hold only this table's rows, which live as long as it does.
        unsafe { row.as_ref() }
    }

    /// Every row, the free ones too.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        let chunks = self.chunks.borrow().clone();
        // SAFETY: a chunk lives as long as the table.
        chunks.into_iter().flat_map(|chunk| unsafe { chunk.as_ref() })
    }

    /// Releases the objects of the wrappers that a minor collection freed.
    pub fn sweep_young(&self) {
        let Lists { free, new, aged } = &mut *self.lists.borrow_mut();
        free.extend(aged.drain(..).filter(|&row| self.row(row).release_if_dead()));
        free.extend(new.extract_if(.., |row| self.row(*row).release_if_dead()));
        mem::swap(new, aged);
    }

    /// Releases the objects of all dead wrappers and counts them, and clears the marks.
    pub fn sweep(&self) -> usize {
        let Lists { free, new, aged } = &mut *self.lists.borrow_mut();
        new.clear();
        aged.clear();
        let were_free = free.len();
        for row in self.rows() {
            row.is_reached.set(false);
            if row.release_if_dead() {
                free.push(row.into());
            }
        }
        free.len() - were_free
    }

    /// Releases every object, after which V8 writes to no row.
    ///
    /// # Safety
    ///
    /// The isolate is alive.
    pub unsafe fn detach_all(&self) {
        // SAFETY: the caller's promise.
        self.rows().for_each(|row| unsafe { sys::sump_detach(row.entry()) });
        self.sweep();
    }
}

impl Drop for Wrappers {
    fn drop(&mut self) {
        for chunk in self.chunks.take() {
            // SAFETY: `grow` leaked it, and `rows` lent it for no longer than the table lives.
            drop(unsafe { Box::from_raw(chunk.as_ptr()) });
        }
    }
}
