//! A map in the order of its keys, and its iterators.

mod iter;

use core::borrow::Borrow;
use core::cmp::Ordering;
use core::marker::PhantomData;
use core::ops::Index;
use core::ptr::NonNull;
use core::{fmt, mem};

pub use iter::{Iter, IterMut};

use super::macros::panicking_traits;
use super::refuse_destructor;
use super::tree::{Links, Node, Place, Side, Tree};
use crate::error::OrPanic;
use crate::{Zone, ZoneError};

/// A map in a zone, in the order of its keys: the counterpart of std's `BTreeMap`.
///
/// It is a balanced tree, so finding, adding and removing take logarithmic time. The memory of a
/// removed entry goes to the next new one.
///
/// ```
/// let zone = sump_zone::Zone::new();
/// let mut lines = sump_zone::collections::OrderedMap::new_in(&zone);
/// lines.extend([(0, "first"), (40, "third"), (12, "second")]);
/// assert_eq!(lines.range(..=25).next_back(), Some((&12, &"second")));
/// ```
pub struct OrderedMap<'z, K, V> {
    /// Each node starts an `Entry<K, V>`, whose key and value are initialised unless it is spare.
    tree: Tree,
    zone: &'z Zone,
    entries: PhantomData<NonNull<Entry<K, V>>>,
}

#[repr(C)]
struct Entry<K, V> {
    links: Links,
    key: K,
    value: V,
}

impl<K, V> Entry<K, V> {
    #[inline]
    fn of(node: Node) -> *mut Self {
        node.as_ptr().cast().as_ptr()
    }

    /// # Safety
    ///
    /// The node is in a map of these types, which is borrowed for `'a`.
    #[inline]
    unsafe fn borrow<'a>(node: Node) -> (&'a K, &'a V) {
        // SAFETY: the caller's promise.
        unsafe { (&(*Self::of(node)).key, &(*Self::of(node)).value) }
    }

    /// # Safety
    ///
    /// As for `borrow`, but the map is borrowed mutably, and lends this value once.
    #[inline]
    unsafe fn borrow_mut<'a>(node: Node) -> (&'a K, &'a mut V) {
        // SAFETY: the caller's promise. Neither reference covers the links.
        unsafe { (&(*Self::of(node)).key, &mut (*Self::of(node)).value) }
    }
}

impl<'z, K, V> OrderedMap<'z, K, V> {
    /// An empty map, which allocates nothing.
    #[inline]
    pub fn new_in(zone: &'z Zone) -> Self {
        const { refuse_destructor::<(K, V)>() };
        OrderedMap { tree: Tree::default(), zone, entries: PhantomData }
    }

    /// The zone that it is in.
    pub fn zone(&self) -> &'z Zone {
        self.zone
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.tree.len()
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The entry with the least key.
    pub fn first_key_value(&self) -> Option<(&K, &V)> {
        Some(self.entry(self.tree.end(Side::Left)?))
    }

    /// The entry with the greatest key.
    pub fn last_key_value(&self) -> Option<(&K, &V)> {
        Some(self.entry(self.tree.end(Side::Right)?))
    }

    /// Takes the entry with the least key.
    pub fn pop_first(&mut self) -> Option<(K, V)> {
        Some(self.take(self.tree.end(Side::Left)?))
    }

    /// Takes the entry with the greatest key.
    pub fn pop_last(&mut self) -> Option<(K, V)> {
        Some(self.take(self.tree.end(Side::Right)?))
    }

    /// Keeps only the entries that `keep` accepts, which sees them in order.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        let mut next = self.tree.end(Side::Left);
        while let Some(node) = next {
            next = node.neighbour(Side::Right);
            let (key, value) = self.entry_mut(node);
            if !keep(key, value) {
                self.tree.remove(node);
            }
        }
    }

    /// Removes every entry, and keeps the room.
    pub fn clear(&mut self) {
        self.retain(|_, _| false);
    }

    #[inline]
    fn entry(&self, node: Node) -> (&K, &V) {
        // SAFETY: every node that a method has is in this map's tree.
        unsafe { Entry::borrow(node) }
    }

    #[inline]
    fn entry_mut(&mut self, node: Node) -> (&K, &mut V) {
        // SAFETY: as for `entry`.
        unsafe { Entry::borrow_mut(node) }
    }

    fn take(&mut self, node: Node) -> (K, V) {
        self.tree.remove(node);
        // SAFETY: the node was in the tree, and is spare now, so it is not read again.
        let Entry { key, value, .. } = unsafe { Entry::of(node).read() };
        (key, value)
    }
}

impl<K: Ord, V> OrderedMap<'_, K, V> {
    /// The node that has `key`, or the empty place for it.
    #[inline]
    fn search<Q: Ord + ?Sized>(&self, key: &Q) -> Result<Node, Place>
    where
        K: Borrow<Q>,
    {
        let (mut next, mut place) = (self.tree.root(), None);
        while let Some(node) = next {
            let side = match key.cmp(self.entry(node).0.borrow()) {
                Ordering::Less => Side::Left,
                Ordering::Equal => return Ok(node),
                Ordering::Greater => Side::Right,
            };
            (next, place) = (node.child(side), Some((node, side)));
        }
        Err(place)
    }

    /// The value of `key`.
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        Some(self.entry(self.search(key).ok()?).1)
    }

    /// The value of `key`, to change.
    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        Some(self.entry_mut(self.search(key).ok()?).1)
    }

    /// Whether `key` has a value.
    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.search(key).is_ok()
    }

    /// Takes the value of `key`.
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        Some(self.take(self.search(key).ok()?).1)
    }

    /// Gives `key` a value, and returns the one that it had.
    #[track_caller]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        self.try_insert(key, value).or_panic()
    }

    /// The fallible [`insert`](Self::insert). Only a new key can fail.
    pub fn try_insert(&mut self, key: K, value: V) -> Result<Option<V>, ZoneError> {
        match self.search(&key) {
            Ok(node) => Ok(Some(mem::replace(self.entry_mut(node).1, value))),
            Err(place) => self.add(place, key, value).map(|_| None),
        }
    }

    /// The value of `key`, which `make` makes if there is none.
    #[track_caller]
    pub fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &mut V {
        self.try_get_or_insert_with(key, make).or_panic()
    }

    /// The fallible [`get_or_insert_with`](Self::get_or_insert_with). Only a new key can fail.
    pub fn try_get_or_insert_with(
        &mut self,
        key: K,
        make: impl FnOnce() -> V,
    ) -> Result<&mut V, ZoneError> {
        let node = self.search(&key).or_else(|place| self.add(place, key, make()))?;
        Ok(self.entry_mut(node).1)
    }

    fn add(&mut self, place: Place, key: K, value: V) -> Result<Node, ZoneError> {
        let entry = Entry { links: Links::default(), key, value };
        let node = match self.tree.take_spare() {
            // SAFETY: a spare node has room for an entry, and nothing refers to it.
            Some(node) => unsafe {
                Entry::of(node).write(entry);
                node
            },
            // SAFETY: an entry starts with its links, and the zone outlives the tree.
            None => unsafe { Node::new(NonNull::from(self.zone.try_alloc(entry)?).cast()) },
        };
        self.tree.insert(place, node);
        Ok(node)
    }

    /// The fallible [`extend`](Extend::extend). On an error the entries so far stay.
    pub fn try_extend(
        &mut self,
        entries: impl IntoIterator<Item = (K, V)>,
    ) -> Result<(), ZoneError> {
        entries.into_iter().try_for_each(|(key, value)| self.try_insert(key, value).map(drop))
    }

    /// The fallible [`clone`](Clone::clone).
    pub fn try_clone(&self) -> Result<Self, ZoneError>
    where
        K: Clone,
        V: Clone,
    {
        let (mut copy, mut after_last) = (Self::new_in(self.zone), None);
        for (key, value) in self {
            after_last = Some((copy.add(after_last, key.clone(), value.clone())?, Side::Right));
        }
        Ok(copy)
    }
}

panicking_traits!(OrderedMap<'_, K, V>, (K, V), [K: Ord, V], clone where K: Clone, V: Clone);

impl<K: Ord + Borrow<Q>, V, Q: Ord + ?Sized> Index<&Q> for OrderedMap<'_, K, V> {
    type Output = V;

    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("the key is not in the map")
    }
}

impl<K: PartialEq, V: PartialEq> PartialEq for OrderedMap<'_, K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<K: Eq, V: Eq> Eq for OrderedMap<'_, K, V> {}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for OrderedMap<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}
