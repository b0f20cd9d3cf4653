//! Node ids that stay the same from one snapshot to the next.
//!
//! An object's identity hash survives its moves, but the format wants 32 bits and no duplicates.
//! So each snapshot leaves a table from hashes to ids, which the next one reads and replaces. No
//! collector knows of it, and the dead simply drop out.

use std::cell::RefCell;
use std::io;

use crate::heap::Extension;

/// What a heap keeps between snapshots.
#[derive(Default)]
pub(super) struct KnownIds(pub RefCell<IdTable>);

impl Extension for KnownIds {}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The hash's low bits. Its high bits choose the entry's place.
    tag: u32,
    id: u32,
}

const EMPTY: u32 = 0;
/// The next snapshot has taken the id, so a second node with the same hash gets a new one.
const CLAIMED: u32 = 2;

/// Open addressing with linear probing, at ten bytes a node.
#[derive(Default)]
pub(super) struct IdTable {
    entries: Vec<Entry>,
    /// The ids that have ever been given.
    issued: u32,
}

impl IdTable {
    /// Ids below this are for the nodes that every snapshot has.
    pub const FIRST: u32 = 101;

    /// An empty table for `count` nodes, which follows `previous`.
    pub fn after(previous: &IdTable, count: usize) -> Self {
        IdTable { entries: vec![Entry::default(); count + count / 4 + 1], issued: previous.issued }
    }

    /// Gives a node the id that it had in `previous`, or a new one. Ids are odd, as in V8.
    #[inline]
    pub fn assign(&mut self, hash: u64, previous: Option<&mut IdTable>) -> io::Result<u32> {
        let known = previous.and_then(|previous| {
            previous.find(hash).map(|at| std::mem::replace(&mut previous.entries[at].id, CLAIMED))
        });
        let id = match known {
            Some(id) => id,
            None => {
                let id = self.issued.checked_mul(2).and_then(|id| id.checked_add(Self::FIRST));
                self.issued += u32::from(id.is_some());
                id.ok_or_else(|| io::Error::other("the heap has used up the format's 32-bit ids"))?
            }
        };
        let free = self.probe(hash).find(|&at| self.entries[at].id == EMPTY);
        self.entries[free.expect("the table has room for every node")] =
            Entry { tag: hash as u32, id };
        Ok(id)
    }

    /// The id of the node with `hash`.
    #[inline]
    pub fn get(&self, hash: u64) -> Option<u32> {
        self.find(hash).map(|at| self.entries[at].id)
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        sump_core::os::prefetch(self.entries.as_ptr().wrapping_add(self.home(hash)));
    }

    #[inline]
    fn find(&self, hash: u64) -> Option<usize> {
        let mut run = self.probe(hash).take_while(|&at| self.entries[at].id != EMPTY);
        run.find(|&at| self.entries[at].tag == hash as u32 && self.entries[at].id != CLAIMED)
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.entries.len() as u128) >> 64) as usize
    }

    #[inline]
    fn probe(&self, hash: u64) -> impl Iterator<Item = usize> + use<> {
        let home = self.home(hash);
        (home..self.entries.len()).chain(0..home)
    }
}
