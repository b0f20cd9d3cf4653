//! The objects that need a destructor. Listing them lets sweeping ignore all the others.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use super::Age;
use crate::object::Object;
use crate::os::prefetch;

/// How many objects ahead of its use a header is prefetched.
const LOOKAHEAD: usize = 8;

type Panic = Box<dyn Any + Send>;

/// A heap's objects that need a destructor, by generation.
#[derive(Default)]
pub struct Destructors {
    young: RefCell<Vec<Object>>,
    old: RefCell<Vec<Object>>,
    dead: RefCell<Vec<Object>>,
    first_panic: Cell<Option<Panic>>,
}

impl Destructors {
    /// Lists a new object.
    ///
    /// # Safety
    ///
    /// The object is initialised, in this list's heap, and not listed yet.
    #[inline]
    pub unsafe fn register(&self, object: Object) {
        self.young.borrow_mut().push(object);
    }

    /// After a minor trace, destroys the young objects for which `survivor` has no new address
    /// and age.
    ///
    /// # Safety
    ///
    /// `survivor` is truthful, and the dead objects' memory has not been freed.
    pub unsafe fn sweep_young(&self, mut survivor: impl FnMut(Object) -> Option<(Object, Age)>) {
        let (mut old, mut dead) = (self.old.borrow_mut(), self.dead.borrow_mut());
        self.young.borrow_mut().retain_mut(|object| {
            match survivor(*object) {
                Some((copy, Age::Young)) => {
                    *object = copy;
                    return true;
                }
                Some((copy, Age::Old)) => old.push(copy),
                None => dead.push(*object),
            }
            false
        });
        // SAFETY: the caller's promise.
        unsafe { self.destroy(&mut dead) }
    }

    /// After a full trace, destroys the objects for which `survivor` has no new address.
    ///
    /// # Safety
    ///
    /// As for [`sweep_young`](Self::sweep_young).
    pub unsafe fn sweep(&self, mut survivor: impl FnMut(Object) -> Option<Object>) {
        let mut dead = self.dead.borrow_mut();
        for list in [&self.old, &self.young] {
            list.borrow_mut().retain_mut(|object| {
                let copy = survivor(*object);
                match copy {
                    Some(copy) => *object = copy,
                    None => dead.push(*object),
                }
                copy.is_some()
            });
        }
        // SAFETY: the caller's promise.
        unsafe { self.destroy(&mut dead) }
    }

    /// Destroys every object, also after an evacuation that did not finish.
    ///
    /// # Safety
    ///
    /// No object is used again, and their memory has not been freed.
    pub unsafe fn destroy_all(&self) {
        for list in [&self.old, &self.young] {
            let mut list = list.take();
            for object in &mut list {
                // SAFETY: the caller's promise.
                *object = unsafe { object.header() }.forwarded().unwrap_or(*object);
            }
            // SAFETY: the caller's promise.
            unsafe { self.destroy(&mut list) }
        }
    }

    /// The first panic of a destructor since the last call.
    #[inline]
    pub fn take_panic(&self) -> Option<Panic> {
        self.first_panic.take()
    }

    /// Runs the destructor of each object, even if some panic.
    unsafe fn destroy(&self, objects: &mut Vec<Object>) {
        let mut next = 0;
        let mut run_rest = || {
            while let Some(&object) = objects.get(next) {
                if let Some(later) = objects.get(next + LOOKAHEAD) {
                    prefetch(later.address().as_ptr());
                }
                next += 1;
                // SAFETY: the object is dead and whole, and `next` has already passed it.
                unsafe { (object.header().descriptor().destroy)(object) }
            }
        };
        while let Err(panic) = panic::catch_unwind(AssertUnwindSafe(&mut run_rest)) {
            let first = match self.first_panic.take() {
                Some(first) => {
                    Self::discard(panic);
                    first
                }
                None => panic,
            };
            self.first_panic.set(Some(first));
        }
        objects.clear();
    }

    /// Drops a panic's payload, whose own destructor may panic too.
    pub fn discard(payload: Panic) {
        std::mem::forget(panic::catch_unwind(AssertUnwindSafe(|| drop(payload))));
    }
}
