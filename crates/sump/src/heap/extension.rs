//! State that only some heaps need. The others pay for one empty list.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use sump_core::gc::{FirstPanic, RootTable};

use crate::Mutator;

/// One feature's state in a heap, made at its first use.
pub(crate) trait Extension: Any {
    /// Called before each collection, to release up to `most` roots. It runs no code of the user's.
    fn before_collection(&self, _roots: &RootTable, _most: usize) {}

    /// Whether that would release any.
    fn has_dropped_roots(&self) -> bool {
        false
    }

    /// Called when a heap that is not poisoned drops, before its objects are destroyed.
    fn before_drop(&self, _m: Mutator<'_>, _panics: &FirstPanic) {}
}

#[derive(Default)]
pub(super) struct Extensions(RefCell<Vec<Rc<dyn Extension>>>);

impl Extensions {
    pub fn get<T: Extension + Default>(&self) -> Rc<T> {
        let found = self.iter().find_map(|extension| (extension as Rc<dyn Any>).downcast().ok());
        found.unwrap_or_else(|| {
            let extension = Rc::<T>::default();
            self.0.borrow_mut().push(extension.clone());
            extension
        })
    }

    /// Holds no borrow between steps, since a hook may add an extension.
    pub fn iter(&self) -> impl Iterator<Item = Rc<dyn Extension>> {
        (0..).map_while(|index| self.0.borrow().get(index).cloned())
    }
}
