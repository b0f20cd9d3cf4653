//! The table that leads from a hash to positions in a map's entries.
//!
//! It is open-addressed with linear probing. A removal shifts later slots back, so there are no
//! tombstones, and a probe ends at the first vacant slot. It holds no edges and sees no keys.

use crate::{AllocError, GcVec, Mutator, Pack, Trace};

/// The most entries that an index can hold: positions and hashes have 32 bits.
const MOST_ENTRIES: usize = 1 << 31;

/// An entry's hash, and its position among the entries.
#[derive(Clone, Copy, PartialEq, Eq, Trace, Pack)]
pub(in crate::cell) struct Slot {
    hash: u32,
    position: u32,
}

impl Slot {
    const VACANT: Slot = Slot { hash: 0, position: u32::MAX };

    #[inline]
    pub fn new(hash: u32, position: usize) -> Self {
        Slot { hash, position: position as u32 }
    }
}

/// No slots at all, or a power of two of them, of which at least a quarter are vacant.
#[derive(Trace, Pack)]
pub(in crate::cell) struct Index<'gc> {
    slots: GcVec<'gc, Slot>,
}

impl<'gc> Index<'gc> {
    pub const fn new() -> Self {
        Index { slots: GcVec::new() }
    }

    /// How many entries fit. Zero means that the map is doing without an index.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.slots.len() / 4 * 3
    }

    /// The positions of the entries that have this hash.
    #[inline]
    pub fn candidates(&self, hash: u32) -> impl Iterator<Item = usize> {
        self.probe(hash as usize)
            .map(|(_, slot)| slot)
            .take_while(|slot| *slot != Slot::VACANT)
            .filter(move |slot| slot.hash == hash)
            .map(|slot| slot.position as usize)
    }

    /// Adds a slot, for which there is room.
    #[inline]
    pub fn insert(&self, m: Mutator<'gc>, slot: Slot) {
        self.slots.set(m, self.place_of(Slot::VACANT, slot.hash), slot);
    }

    /// Records that the entry of `slot` is now at `position`.
    pub fn repoint(&self, m: Mutator<'gc>, slot: Slot, position: usize) {
        self.slots.set(m, self.place_of(slot, slot.hash), Slot::new(slot.hash, position));
    }

    /// Takes a slot out, and closes the gap that would cut later probes short.
    pub fn remove(&self, m: Mutator<'gc>, slot: Slot) {
        let mask = self.slots.len() - 1;
        let mut gap = self.place_of(slot, slot.hash);
        for (place, later) in self.probe(gap + 1).take_while(|(_, slot)| *slot != Slot::VACANT) {
            let distance_from = |start: usize| place.wrapping_sub(start) & mask;
            if distance_from(later.hash as usize) >= distance_from(gap) {
                self.slots.set(m, gap, later);
                gap = place;
            }
        }
        self.slots.set(m, gap, Slot::VACANT);
    }

    /// Gives up every slot, but keeps the memory.
    pub fn clear(&self, m: Mutator<'gc>) {
        self.slots.clear(m);
    }

    /// Makes every slot vacant.
    pub fn vacate(&self, m: Mutator<'gc>) {
        self.slots.as_mut_slice(m).fill(Slot::VACANT);
    }

    /// Makes the index vacant, and grows it to hold `entries`. On an error it is unchanged.
    pub fn try_reset(&self, m: Mutator<'gc>, entries: usize) -> Result<(), AllocError> {
        if entries > MOST_ENTRIES {
            return Err(AllocError::OVERFLOW);
        }
        let count = (entries.div_ceil(3) * 4).next_power_of_two();
        self.slots.try_reserve(m, count - self.slots.len())?;
        self.slots.clear(m);
        self.slots.try_resize(m, count, Slot::VACANT)
    }

    /// Where `wanted` first comes in the probe sequence of `hash`.
    #[inline]
    fn place_of(&self, wanted: Slot, hash: u32) -> usize {
        let found = self.probe(hash as usize).find(|(_, slot)| *slot == wanted);
        found.expect("the index has a slot for each entry, and a vacant one").0
    }

    /// Each slot with its place, once, from `start` round to the one before it.
    #[inline]
    fn probe(&self, start: usize) -> impl Iterator<Item = (usize, Slot)> {
        let count = self.slots.len();
        (0..count).map_while(move |step| {
            let place = start.wrapping_add(step) & (count - 1);
            Some((place, self.slots.get(place)?))
        })
    }
}
