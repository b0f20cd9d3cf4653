//! The hash table behind weak maps, weak sets and finalizers.
//!
//! Each entry is a weak cell that knows its table and its hash. So when a collection finds its
//! target dead, the heap can remove it at that safepoint without calling any code of the user's.

use std::cell::Cell;

use sump_core::gc::WeakKind;
use sump_core::object::Object;

use super::referent::{Head, Referent};
use crate::{AllocError, Gc, Member, Mutator, Trace};

const SMALLEST: usize = 4;
/// A table with at most this many buckets can be shrunk within any pause.
const QUICK_TO_SHRINK: usize = 1024;

/// What an entry has beside its cell.
#[derive(Trace)]
pub(super) struct Link<'gc> {
    hash: u64,
    table: BackEdge<'gc>,
    /// The next entry in the queue of finalized ones.
    next: Member<'gc, Head<Link<'gc>>>,
}

/// A weak edge to a table, so that it and its entries are no cycle. It is an ephemeron with no
/// value, which lasts if the table is resurrected.
type BackEdge<'gc> = Gc<'gc, Referent<(), Table<'gc>>>;

/// An entry, whatever the type of its target.
pub(super) type Entry<'gc> = Gc<'gc, Head<Link<'gc>>>;

#[derive(Default, Trace)]
struct Bucket<'gc> {
    hash: Cell<u64>,
    entry: Member<'gc, Head<Link<'gc>>>,
}

/// Open addressing with linear probing, at most three quarters full.
#[derive(Default, Trace)]
pub(super) struct Table<'gc> {
    buckets: Member<'gc, [Bucket<'gc>]>,
    len: Cell<usize>,
    itself: Member<'gc, Referent<(), Table<'gc>>>,
    first_finalized: Member<'gc, Head<Link<'gc>>>,
    last_finalized: Member<'gc, Head<Link<'gc>>>,
}

/// A table that is allocated with its first entry.
#[derive(Default, Trace)]
pub(super) struct LazyTable<'gc>(Member<'gc, Table<'gc>>);

impl<'gc> LazyTable<'gc> {
    pub const fn new() -> Self {
        LazyTable(Member::null())
    }

    pub fn len(&self) -> usize {
        self.0.get().map_or(0, |table| table.len.get())
    }

    /// What `check` makes of the first entry with this hash that it accepts.
    #[inline]
    pub fn find<R>(&self, hash: u64, check: impl FnMut(Entry<'gc>) -> Option<R>) -> Option<R> {
        let entries = self.0.get()?.probe(hash).filter(|(_, bucket)| bucket.hash.get() == hash);
        entries.filter_map(|(_, bucket)| bucket.entry.get()).find_map(check)
    }

    /// The entry whose target is `object`.
    #[inline]
    pub fn find_target<T: ?Sized>(&self, object: Gc<'gc, T>) -> Option<Entry<'gc>> {
        // Hashing an object can make it grow, so do not do that for nothing.
        self.0.get()?;
        let is_for_object = |entry: &Entry| entry.cell.target() == Some(object.object());
        self.find(Gc::identity_hash(object), |entry| Some(entry).filter(is_for_object))
    }

    /// Adds an entry. On an error the table has the entries that it had.
    pub fn insert<T: ?Sized>(
        &self,
        m: Mutator<'gc>,
        kind: WeakKind,
        (hash, target): (u64, Gc<'gc, T>),
        payload: Option<Object>,
    ) -> Result<(), AllocError> {
        let table = self.0.get().map_or_else(|| self.allocate(m), Ok)?;
        let len = table.len.get() + 1;
        if len * 4 > table.capacity() * 3 || table.is_sparse() {
            table.resize(m, len)?;
        }
        m.state().on_bereaved.set(Some(remove_bereaved));
        let back = table.itself.get().expect("a table is made with its back edge");
        let link = Link { hash, table: back, next: Member::null() };
        let entry = Referent::new(m, kind, target, payload, link)?;
        // SAFETY: a referent starts with its head.
        table.place(m, hash, unsafe { Gc::from_raw(entry.raw().cast()) });
        table.len.set(len);
        Ok(())
    }

    pub fn remove(&self, m: Mutator<'gc>, entry: Entry<'gc>) {
        self.0.get().inspect(|table| _ = table.remove(m, entry));
    }

    /// The entries whose targets are alive, each after its target.
    ///
    /// # Safety
    ///
    /// Each was inserted with a target of type `T`.
    pub unsafe fn targets<T: ?Sized>(
        &self,
        m: Mutator<'gc>,
    ) -> impl Iterator<Item = (Gc<'gc, T>, Entry<'gc>)> + use<'gc, T> {
        let buckets = self.0.get().map_or(&[][..], |table| table.buckets());
        buckets.iter().filter_map(move |bucket| {
            let entry = bucket.entry.get()?;
            // SAFETY: the caller's promise.
            Some((Referent::upgrade(unsafe { with_type::<T>(entry) }, m)?, entry))
        })
    }

    /// Another handle to the same table.
    pub fn alias(&self, m: Mutator<'gc>) -> Result<Self, AllocError> {
        self.0.get().map_or_else(|| self.allocate(m), Ok).map(Member::new).map(LazyTable)
    }

    #[cold]
    fn allocate(&self, m: Mutator<'gc>) -> Result<Gc<'gc, Table<'gc>>, AllocError> {
        let table = m.try_alloc(Table::default())?;
        table.itself.set(m, Some(Referent::new(m, WeakKind::Ephemeron, table, None, ())?));
        self.0.set(m, Some(table));
        Ok(table)
    }

    /// Takes the entry that was finalized first.
    pub fn pop_finalized(&self, m: Mutator<'gc>) -> Option<Entry<'gc>> {
        let table = self.0.get()?;
        let entry = table.first_finalized.get()?;
        table.first_finalized.set(m, entry.extra.next.take(m));
        if table.first_finalized.get().is_none() {
            table.last_finalized.set(m, None);
        }
        Some(entry)
    }
}

/// # Safety
///
/// The entry was inserted with a target of type `T`.
#[inline]
pub(super) unsafe fn with_type<'gc, T: ?Sized>(
    entry: Entry<'gc>,
) -> Gc<'gc, Referent<Link<'gc>, T>> {
    // SAFETY: the caller's promise.
    unsafe { Gc::from_raw(entry.raw().cast()) }
}

impl<'gc> Table<'gc> {
    fn buckets(&self) -> &'gc [Bucket<'gc>] {
        self.buckets.get().map_or(&[], Gc::as_ref)
    }

    fn capacity(&self) -> usize {
        self.buckets().len()
    }

    fn is_sparse(&self) -> bool {
        self.capacity() > 8 * self.len.get().max(SMALLEST)
    }

    /// The run of full buckets from the home of `hash`, with their indices.
    #[inline]
    fn probe(&self, hash: u64) -> impl Iterator<Item = (usize, &'gc Bucket<'gc>)> + use<'gc> {
        let buckets = self.buckets();
        (0..buckets.len())
            .map(move |step| (hash as usize).wrapping_add(step) & (buckets.len() - 1))
            .map(|index| (index, &buckets[index]))
            .take_while(|(_, bucket)| bucket.entry.get().is_some())
    }

    fn place(&self, m: Mutator<'gc>, hash: u64, entry: Entry<'gc>) {
        let index = (hash as usize).wrapping_add(self.probe(hash).count()) & (self.capacity() - 1);
        self.buckets()[index].hash.set(hash);
        self.buckets()[index].entry.set(m, Some(entry));
    }

    /// Moves the entries to buckets that `len` of them fill at most half.
    fn resize(&self, m: Mutator<'gc>, len: usize) -> Result<(), AllocError> {
        let (old, capacity) = (self.buckets(), (2 * len).next_power_of_two().max(SMALLEST));
        self.buckets.set(m, Some(m.try_alloc_slice_with(capacity, |_| Bucket::default())?));
        for bucket in old {
            if let Some(entry) = bucket.entry.get() {
                self.place(m, bucket.hash.get(), entry);
            }
        }
        Ok(())
    }

    /// Removes `entry` if it is there, and shifts later ones back so that no probe is cut short.
    fn remove(&self, m: Mutator<'gc>, entry: Entry<'gc>) -> bool {
        let holds_entry =
            |bucket: &Bucket<'gc>| bucket.entry.get().is_some_and(|it| Gc::ptr_eq(it, entry));
        let Some((mut gap, _)) =
            self.probe(entry.extra.hash).find(|(_, bucket)| holds_entry(bucket))
        else {
            return false;
        };
        let (buckets, mask) = (self.buckets(), self.capacity() - 1);
        for (index, bucket) in self.probe(gap as u64 + 1) {
            let from_home = index.wrapping_sub(bucket.hash.get() as usize) & mask;
            if from_home >= index.wrapping_sub(gap) & mask {
                buckets[gap].hash.set(bucket.hash.get());
                buckets[gap].entry.set(m, bucket.entry.get());
                gap = index;
            }
        }
        buckets[gap].entry.set(m, None);
        self.len.set(self.len.get() - 1);
        if self.len.get() == 0 && self.is_sparse() {
            self.buckets.set(m, None);
        }
        true
    }
}

/// Removes an entry that has lost its target, and queues it if it has been finalized. In a
/// `thorough` collection even a large table is shrunk; otherwise that waits for its next insertion.
///
/// # Safety
///
/// `cell` is a live entry of `m`'s heap.
unsafe fn remove_bereaved(m: Mutator<'_>, cell: Object, thorough: bool) {
    // SAFETY: the caller's promise.
    let entry: Entry = unsafe { Gc::from_raw(cell.value().cast()) };
    let table = Referent::upgrade(entry.extra.table, m);
    let Some(table) = table.filter(|table| table.remove(m, entry)) else { return };
    if entry.cell.payload().is_some() {
        match table.last_finalized.replace(m, Some(entry)) {
            Some(last) => last.extra.next.set(m, Some(entry)),
            None => table.first_finalized.set(m, Some(entry)),
        }
    }
    if table.is_sparse() && (thorough || table.capacity() <= QUICK_TO_SHRINK) {
        // With no room for smaller buckets, the larger ones do no harm.
        _ = table.resize(m, table.len.get());
    }
}
