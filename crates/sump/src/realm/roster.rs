//! An unordered list that adds and removes in constant time.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

/// No method runs a value's destructor, so none can be entered twice.
pub struct Roster<T>(RefCell<Vec<Entry<T>>>);

struct Entry<T> {
    index: Rc<Cell<usize>>,
    value: T,
}

/// Finds one value in the roster that issued it. It expires when the value leaves, so it never
/// finds a later one.
#[derive(Clone)]
pub struct Ticket(Weak<Cell<usize>>);

impl Ticket {
    pub fn is_valid(&self) -> bool {
        self.0.strong_count() > 0
    }
}

impl<T> Roster<T> {
    pub fn len(&self) -> usize {
        self.0.borrow().len()
    }

    pub fn insert(&self, value: T) -> Ticket {
        let index = Rc::new(Cell::new(self.len()));
        let ticket = Ticket(Rc::downgrade(&index));
        self.0.borrow_mut().push(Entry { index, value });
        ticket
    }

    pub fn remove(&self, ticket: &Ticket) -> Option<T> {
        let index = ticket.0.upgrade()?.get();
        let mut entries = self.0.borrow_mut();
        let removed = entries.swap_remove(index);
        if let Some(moved) = entries.get(index) {
            moved.index.set(index);
        }
        Some(removed.value)
    }

    /// Empties the roster. Each ticket expires as its value is yielded.
    pub fn drain(&self) -> impl Iterator<Item = T> {
        self.0.take().into_iter().map(|entry| entry.value)
    }
}

impl<T> Default for Roster<T> {
    fn default() -> Self {
        Roster(RefCell::default())
    }
}
