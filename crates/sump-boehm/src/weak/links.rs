//! Disappearing links: words that the collector clears when an object dies.

use std::collections::hash_map::Entry;

use super::Table;
use crate::mark::survives;
use crate::word::store;

/// libgc's codes.
#[repr(i32)]
pub enum Status {
    Success = 0,
    Duplicate = 1,
    NoMemory = 2,
    Unimplemented = 3,
    NotFound = 4,
}

/// From each link's address to its object.
#[derive(Default)]
pub struct Links(Table<usize>);

impl Links {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// A link that is registered again follows its new object.
    pub fn register(&mut self, link: usize, object: usize) -> Status {
        if self.0.try_reserve(1).is_err() {
            return Status::NoMemory;
        }
        self.0.insert(link, object).map_or(Status::Success, |_| Status::Duplicate)
    }

    pub fn unregister(&mut self, link: usize) -> bool {
        self.0.remove(&link).is_some()
    }

    pub fn relocate(&mut self, link: usize, new_link: usize) -> Status {
        let Some(&object) = self.0.get(&link) else { return Status::NotFound };
        match self.0.entry(new_link) {
            Entry::Occupied(_) if new_link == link => {}
            Entry::Occupied(_) => return Status::Duplicate,
            Entry::Vacant(place) => {
                place.insert(object);
                self.0.remove(&link);
            }
        }
        Status::Success
    }

    /// Clears and forgets the links to unmarked objects.
    ///
    /// # Safety
    ///
    /// Every link can still be written, as the program promised.
    pub unsafe fn clear_dead(&mut self) {
        // SAFETY: the caller's promise.
        self.0
            .extract_if(|_, object| !survives(*object))
            .for_each(|(link, _)| unsafe { store(link, 0) });
    }

    /// Forgets the links that are inside unmarked objects.
    pub fn forget_dangling(&mut self) {
        self.0.retain(|&link, _| survives(link));
    }
}
