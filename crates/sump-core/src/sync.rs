//! The primitives of the protocols between threads, which loom replaces to model them.

#[cfg(not(loom))]
pub(crate) use std::{
    sync::atomic::AtomicU8,
    sync::{Mutex, MutexGuard},
    thread::yield_now,
};

#[cfg(loom)]
pub(crate) use loom::{
    sync::atomic::AtomicU8,
    sync::{Mutex, MutexGuard},
    thread::yield_now,
};

/// Locks a mutex whose contents are whole at every panic.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
