//! Walking an ordered map, or a range of it, from either end.

use core::borrow::Borrow;
use core::marker::PhantomData;
use core::ops::{Bound, RangeBounds};

use super::{Entry, OrderedMap};
use crate::collections::macros::{into_iterator, iterator};
use crate::collections::tree::{Node, Side};

/// The nodes from the first of two to the second, of a map that is borrowed as `Loan` is.
///
/// It yields each node once at most. If a key's `Ord` lies, the ends may start out crossed, and
/// then they only move apart.
struct Span<Loan> {
    ends: Option<[Node; 2]>,
    loan: PhantomData<Loan>,
}

impl<Loan> Span<Loan> {
    fn new(first: Option<Node>, last: Option<Node>) -> Self {
        Span { ends: first.zip(last).map(Into::into), loan: PhantomData }
    }

    #[inline]
    fn take_end(&mut self, side: Side) -> Option<Node> {
        let mut ends = self.ends.take()?;
        let node = ends[side as usize];
        if ends[0] != ends[1]
            && let Some(next) = node.neighbour(side.other())
        {
            ends[side as usize] = next;
            self.ends = Some(ends);
        }
        Some(node)
    }
}

impl<Loan> Iterator for Span<Loan> {
    type Item = Node;

    #[inline]
    fn next(&mut self) -> Option<Node> {
        self.take_end(Side::Left)
    }
}

impl<Loan> DoubleEndedIterator for Span<Loan> {
    #[inline]
    fn next_back(&mut self) -> Option<Node> {
        self.take_end(Side::Right)
    }
}

iterator! {
    /// Entries of an [`OrderedMap`], in order.
    Iter<'a, K, V>(Span<(&'a K, &'a V)>) -> (&'a K, &'a V),
    // SAFETY: the span's map is borrowed for `'a`.
    |node| unsafe { Entry::borrow(node) };
    DoubleEndedIterator
}

iterator! {
    /// Entries of an [`OrderedMap`], in order, with values that can be changed.
    IterMut<'a, K, V>(Span<(&'a K, &'a mut V)>) -> (&'a K, &'a mut V),
    // SAFETY: the span's map is borrowed mutably for `'a`, and no node comes twice.
    |node| unsafe { Entry::borrow_mut(node) };
    DoubleEndedIterator
}

into_iterator!(['a, K, V] &'a OrderedMap<'_, K, V>, iter -> Iter<'a, K, V>);
into_iterator!(['a, K, V] &'a mut OrderedMap<'_, K, V>, iter_mut -> IterMut<'a, K, V>);

impl<K, V> OrderedMap<'_, K, V> {
    /// The entries, in order.
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.whole())
    }

    /// The same, with values that can be changed.
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut(self.whole())
    }

    /// The keys, in order.
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &K> {
        self.iter().map(|(key, _)| key)
    }

    /// The values, in the order of their keys.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }

    fn whole<Loan>(&self) -> Span<Loan> {
        Span::new(self.tree.end(Side::Left), self.tree.end(Side::Right))
    }
}

impl<K: Ord, V> OrderedMap<'_, K, V> {
    /// The entries whose keys are in `range`, in order. One that ends before it starts has none.
    pub fn range<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> Iter<'_, K, V>
    where
        K: Borrow<Q>,
    {
        Iter(self.span(range))
    }

    /// The same, with values that can be changed.
    pub fn range_mut<Q: Ord + ?Sized>(&mut self, range: impl RangeBounds<Q>) -> IterMut<'_, K, V>
    where
        K: Borrow<Q>,
    {
        IterMut(self.span(range))
    }

    fn span<Q: Ord + ?Sized, Loan>(&self, range: impl RangeBounds<Q>) -> Span<Loan>
    where
        K: Borrow<Q>,
    {
        let first = self.inside(range.start_bound(), Side::Left);
        let first = first.filter(|&node| range.contains(self.entry(node).0.borrow()));
        Span::new(first, self.inside(range.end_bound(), Side::Right))
    }

    /// The nearest node inside the bound that a range has on `side`.
    fn inside<Q: Ord + ?Sized>(&self, bound: Bound<&Q>, side: Side) -> Option<Node>
    where
        K: Borrow<Q>,
    {
        let (Bound::Included(key) | Bound::Excluded(key)) = bound else {
            return self.tree.end(side);
        };
        let (node, is_inside) = match self.search(key) {
            Ok(node) => (node, matches!(bound, Bound::Included(_))),
            Err(place) => place.map(|(parent, gap)| (parent, gap == side))?,
        };
        if is_inside { Some(node) } else { node.neighbour(side.other()) }
    }
}
