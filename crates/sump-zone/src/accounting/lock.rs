//! A lock that exists without `std` too. It is held for a few list operations.

#[cfg(feature = "std")]
pub(super) use blocking::Lock;
#[cfg(not(feature = "std"))]
pub(super) use spinning::Lock;

#[cfg(feature = "std")]
mod blocking {
    use std::sync::{Mutex, PoisonError};

    #[derive(Default)]
    pub struct Lock<T>(Mutex<T>);

    impl<T> Lock<T> {
        pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
            work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
        }
    }
}

#[cfg(not(feature = "std"))]
mod spinning {
    use core::cell::UnsafeCell;
    use core::sync::atomic::AtomicBool;
    use core::sync::atomic::Ordering::{Acquire, Release};

    #[derive(Default)]
    pub struct Lock<T> {
        is_held: AtomicBool,
        value: UnsafeCell<T>,
    }

    // SAFETY: one thread at a time reaches the value.
    unsafe impl<T: Send> Sync for Lock<T> {}

    struct Unlock<'a>(&'a AtomicBool);

    impl Drop for Unlock<'_> {
        fn drop(&mut self) {
            self.0.store(false, Release);
        }
    }

    impl<T> Lock<T> {
        pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
            while self.is_held.swap(true, Acquire) {
                core::hint::spin_loop();
            }
            let _unlock = Unlock(&self.is_held);
            // SAFETY: this thread holds the lock.
            work(unsafe { &mut *self.value.get() })
        }
    }
}
