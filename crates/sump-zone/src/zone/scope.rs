//! Scopes: V8's snapshot of a zone and its restoring, in a form that the compiler can check.
//!
//! What was allocated before a scope stays borrowed during it, so the zone can still be allocated
//! in, and a plain rewind would free those objects too. A scope is therefore a zone of its own. It
//! borrows the upper half of the free part of the current segment, and the spare oversized
//! segments. The regular ones it takes only as it needs them, since its parent may need them too.

use core::fmt;
use core::ops::Deref;
use core::ptr::NonNull;

use super::{Ending, GRAIN, Zone};

/// A part of a zone that is freed when this is dropped. It derefs to a [`Zone`].
#[must_use]
pub struct Scope<'z> {
    /// Never lent mutably, so it cannot be moved out and outlive its parent.
    zone: Zone,
    parent: &'z Zone,
    /// Where the borrowed bytes start.
    start: usize,
}

impl Zone {
    /// Opens a scope. Dropping it rewinds the zone to where it is now, and nothing that was
    /// allocated through it can outlive it.
    ///
    /// Scopes nest. The zone itself can be used meanwhile, and what is allocated there stays.
    ///
    /// ```
    /// let zone = sump_zone::Zone::new();
    /// let words = zone.alloc_slice(&["zone", "of", "words"]);
    /// let longest = {
    ///     let scope = zone.scope();
    ///     let sorted = scope.alloc_slice(words);
    ///     sorted.sort_by_key(|word| word.len());
    ///     zone.alloc_str(sorted[2])
    /// };
    /// assert_eq!((&*longest, zone.stats().used_bytes), ("words", 3 * size_of::<&str>() + 8));
    /// ```
    pub fn scope(&self) -> Scope<'_> {
        let (mut zone, bytes) =
            (Zone::with(self.options.clone()), self.available() / 2 / GRAIN * GRAIN);
        let start = self.end.get() - bytes;
        if bytes > 0 {
            // SAFETY: the address is in the free part of the segment, which is not at zero.
            zone.cursor.set(unsafe { self.cursor.get().add(self.available() - bytes) });
            zone.end.set(self.end.replace(start));
            (zone.supply.get_mut().window_start, zone.borrowed_bytes) = (start, bytes);
            self.lent_bytes.set(self.lent_bytes.get() + bytes);
        }
        zone.supply.get_mut().spare = self.supply.borrow_mut().spare.lend();
        zone.parent = Some(NonNull::from(self));
        Scope { zone, parent: self, start }
    }

    /// This zone, and then those that it is a scope of.
    pub(super) fn lineage(&self) -> impl Iterator<Item = &Zone> {
        // SAFETY: a zone with a parent is in a `Scope`, which borrows that parent.
        core::iter::successors(Some(self), |zone| Some(unsafe { zone.parent?.as_ref() }))
    }
}

impl Deref for Scope<'_> {
    type Target = Zone;

    #[inline(always)]
    fn deref(&self) -> &Zone {
        &self.zone
    }
}

impl Drop for Scope<'_> {
    fn drop(&mut self) {
        struct GiveBack<'a, 'z>(&'a mut Scope<'z>);

        impl Drop for GiveBack<'_, '_> {
            fn drop(&mut self) {
                let Scope { zone, parent, start } = self.0;
                // SAFETY: the scope ends here.
                unsafe { zone.empty_segments(Ending::Scope) };
                parent.supply.borrow_mut().spare.absorb(&mut zone.supply.get_mut().spare);
                parent.lent_bytes.set(parent.lent_bytes.get() - zone.borrowed_bytes);
                // Otherwise the parent has left the segment, or a later scope has the bytes below.
                if parent.end.get() == *start {
                    parent.end.set(*start + zone.borrowed_bytes);
                }
            }
        }

        // SAFETY: the scope is not borrowed, so its objects are not used again.
        unsafe { GiveBack(self).0.zone.destructors.run() }.resume();
    }
}

impl fmt::Debug for Scope<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scope").field(&self.zone).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zone_that_allocates_beside_a_scope_reuses_its_segments_each_round() {
        let mut zone = Zone::new();
        let reserved = [(); 20].map(|()| {
            let scope = zone.scope();
            for n in 0..10_000u64 {
                assert_eq!(zone.alloc(n), scope.alloc(n));
            }
            drop(scope);
            zone.reset();
            zone.stats().reserved_bytes
        });
        assert_eq!(reserved[19], reserved[1]);
    }
}
