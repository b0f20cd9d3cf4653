//! The objects that need a destructor. Listing them lets sweeping ignore all the others.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use super::Age;
use crate::object::Object;
use crate::os::prefetch;

/// How many objects ahead of its use a header is prefetched.
const LOOKAHEAD: usize = 8;

/// Runs destructors that may panic, and keeps the first panic.
#[derive(Default)]
pub struct FirstPanic(Cell<Option<Box<dyn Any + Send>>>);

impl FirstPanic {
    /// Runs `destructor`, and catches its panic.
    #[inline]
    pub fn catch(&self, destructor: impl FnOnce()) {
        if let Err(panic) = panic::catch_unwind(AssertUnwindSafe(destructor)) {
            match self.0.take() {
                None => self.0.set(Some(panic)),
                first => {
                    self.0.set(first);
                    Self::discard(panic);
                }
            }
        }
    }

    /// Resumes the first panic, unless the thread is unwinding already: that would abort it.
    #[inline]
    pub fn resume(&self) {
        match self.0.take() {
            Some(panic) if std::thread::panicking() => Self::discard(panic),
            Some(panic) => panic::resume_unwind(panic),
            None => {}
        }
    }

    /// Drops a payload, whose own destructor may panic too.
    fn discard(payload: Box<dyn Any + Send>) {
        std::mem::forget(panic::catch_unwind(AssertUnwindSafe(|| drop(payload))));
    }
}

/// A heap's objects that need a destructor. Sweeping it allocates nothing.
#[derive(Default)]
pub struct Destructors {
    /// The old objects, then the young.
    objects: RefCell<Vec<Object>>,
    old_count: Cell<usize>,
    /// What the destructors have thrown.
    pub panic: FirstPanic,
}

impl Destructors {
    /// Makes room to list one more object, unless the system is out of memory.
    #[inline]
    pub fn reserve(&self) -> bool {
        self.objects.borrow_mut().try_reserve(1).is_ok()
    }

    /// Lists a new object.
    ///
    /// # Safety
    ///
    /// The object is initialised, in this list's heap, and not listed yet.
    #[inline]
    pub unsafe fn register(&self, object: Object) {
        self.objects.borrow_mut().push(object);
    }

    /// Counts every object as old.
    pub fn promote_young(&self) {
        self.old_count.set(self.objects.borrow().len());
    }

    /// After a minor trace, destroys the young objects for which `survivor` has no new address
    /// and age.
    ///
    /// # Safety
    ///
    /// `survivor` is truthful, and the dead objects' memory has not been freed.
    pub unsafe fn sweep_young(&self, mut survivor: impl FnMut(Object) -> Option<(Object, Age)>) {
        let mut objects = self.objects.borrow_mut();
        let (mut old, mut kept) = (self.old_count.get(), self.old_count.get());
        for index in kept..objects.len() {
            if let Some(later) = objects.get(index + LOOKAHEAD) {
                prefetch(later.address().as_ptr());
            }
            let Some((copy, age)) = survivor(objects[index]) else {
                // SAFETY: the caller's promise, and the object leaves the list.
                unsafe { self.destroy(objects[index]) };
                continue;
            };
            objects[kept] = copy;
            if age == Age::Old {
                objects.swap(old, kept);
                old += 1;
            }
            kept += 1;
        }
        objects.truncate(kept);
        self.old_count.set(old);
    }

    /// After a full trace, destroys the objects for which `survivor` has no new address, and
    /// counts the others as old.
    ///
    /// # Safety
    ///
    /// As for [`sweep_young`](Self::sweep_young).
    pub unsafe fn sweep(&self, mut survivor: impl FnMut(Object) -> Option<Object>) {
        self.old_count.set(0);
        // SAFETY: the caller's promise.
        unsafe { self.sweep_young(|object| Some((survivor(object)?, Age::Old))) }
    }

    /// Destroys every object, also after an evacuation that did not finish.
    ///
    /// # Safety
    ///
    /// No object is used again, and their memory has not been freed.
    pub unsafe fn destroy_all(&self) {
        for object in self.objects.take() {
            // SAFETY: the caller's promise.
            unsafe { self.destroy(object.header().forwarded().unwrap_or(object)) }
        }
    }

    #[inline]
    unsafe fn destroy(&self, object: Object) {
        // SAFETY: the object is dead and whole, and is destroyed once.
        self.panic.catch(|| unsafe { (object.header().descriptor().destroy)(object) });
    }
}
