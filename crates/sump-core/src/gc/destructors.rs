//! The objects that need a destructor. Listing them lets sweeping ignore all the others.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use super::aged_list::AgedList;
use super::{Reach, Steps};
use crate::object::Object;
use crate::space::Region;

/// What a destructor is taken to cost: usually a call to `free`.
pub(super) const DESTRUCTOR_STEPS: usize = 8;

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

    /// Whether a panic is waiting to be resumed.
    pub fn is_pending(&self) -> bool {
        let panic = self.0.take();
        let is_pending = panic.is_some();
        self.0.set(panic);
        is_pending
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

impl Drop for FirstPanic {
    fn drop(&mut self) {
        if let Some(panic) = self.0.take() {
            Self::discard(panic);
        }
    }
}

/// A heap's objects that need a destructor.
#[derive(Default)]
pub struct Destructors {
    objects: RefCell<AgedList>,
    /// What the destructors have thrown.
    pub panic: FirstPanic,
}

impl Destructors {
    /// Makes room to list one more object, unless the system is out of memory.
    #[inline]
    pub fn reserve(&self) -> bool {
        self.reserve_many(1)
    }

    /// The same for `count` more objects.
    #[inline]
    pub fn reserve_many(&self, count: usize) -> bool {
        self.objects.borrow_mut().reserve(count)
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

    /// Counts every object as old, and returns how many there are.
    pub fn promote_all(&self) -> usize {
        self.objects.borrow_mut().promote_all()
    }

    /// The number of young objects.
    pub fn young_count(&self) -> usize {
        self.objects.borrow().young().len()
    }

    /// Points some of the first `unvisited` entries at their objects' copies, and returns whether
    /// none are left.
    ///
    /// # Safety
    ///
    /// Those are old, and no thread is moving any.
    pub unsafe fn relink(&self, unvisited: &mut usize, steps: &mut Steps) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.objects.borrow_mut().relink(unvisited, steps) }
    }

    /// Destroys the young objects that a minor trace has not reached.
    ///
    /// # Safety
    ///
    /// The trace and its weak pass are over, and the dead objects' memory has not been freed.
    pub unsafe fn sweep_young(&self, trace: &impl Reach) {
        // SAFETY: the caller's promise, and a dead object leaves the list.
        self.objects.borrow_mut().sweep_young(|object| unsafe {
            let copy = trace.survivor(object);
            if copy.is_none() {
                self.destroy(object);
            }
            copy.map(|copy| (copy, trace.age(copy)))
        });
    }

    /// Destroys the objects that a full trace has not reached, and counts the others as old.
    ///
    /// # Safety
    ///
    /// As for [`sweep_young`](Self::sweep_young).
    pub unsafe fn sweep(&self, trace: &impl Reach) {
        // SAFETY: the caller's promise.
        unsafe { self.sweep_old(&mut self.promote_all(), trace, &mut { Steps::UNLIMITED }) };
    }

    /// Sweeps some of the first `unswept` objects, and returns whether none are left.
    ///
    /// # Safety
    ///
    /// As for [`sweep_young`](Self::sweep_young), and the trace concerned all those objects.
    pub unsafe fn sweep_old(
        &self,
        unswept: &mut usize,
        trace: &impl Reach,
        steps: &mut Steps,
    ) -> bool {
        // SAFETY: the caller's promise, and a dead object leaves the list.
        self.objects.borrow_mut().sweep_old(unswept, steps, |object, steps| unsafe {
            let copy = trace.survivor(object);
            if copy.is_none() {
                self.destroy(object);
                steps.spend(DESTRUCTOR_STEPS);
            }
            copy
        })
    }

    /// Destroys every object, also after an evacuation that did not finish.
    ///
    /// # Safety
    ///
    /// No object is used again, and their memory has not been freed.
    pub unsafe fn destroy_all(&self) {
        for &object in self.objects.take().all() {
            // SAFETY: the caller's promise.
            unsafe { self.destroy(object.header().forwarded().unwrap_or(object)) }
        }
    }

    /// Empties the list: destroys each object, unless `is_taken` says that something else will.
    ///
    /// # Safety
    ///
    /// The others are not used again, and their memory has not been freed.
    pub(super) unsafe fn hand_over(&self, is_taken: impl Fn(Object) -> bool) {
        for object in self.objects.borrow_mut().drain().filter(|&object| !is_taken(object)) {
            // SAFETY: the caller's promise.
            unsafe { self.destroy(object) }
        }
    }

    /// Destroys the objects in `run`, and returns how many needed that.
    ///
    /// # Safety
    ///
    /// It is filled with objects that are not listed, and are not used again.
    pub(super) unsafe fn destroy_run(&self, mut run: Region) -> usize {
        let mut destroyed = 0;
        // SAFETY: the caller's promise.
        unsafe {
            while let Some((object, descriptor)) = run.next_object() {
                if descriptor.destroy.is_some() {
                    self.destroy(object);
                    destroyed += 1;
                }
            }
        }
        destroyed
    }

    /// # Safety
    ///
    /// The object is dead and whole, and is destroyed once.
    #[inline]
    pub(super) unsafe fn destroy(&self, object: Object) {
        // SAFETY: the caller's promise.
        if let Some(destroy) = unsafe { object.header().descriptor() }.destroy {
            // SAFETY: the caller's promise.
            self.panic.catch(|| unsafe { destroy(object) });
        }
    }
}
