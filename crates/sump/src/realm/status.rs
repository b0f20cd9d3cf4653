use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Trace;

/// What has become of a [`Realm`](crate::Realm).
///
/// A destructor cannot follow an edge to its realm, which may have gone. It can read this, which is
/// `'static`, may cross threads, and outlives the realm and the heap.
#[derive(Clone, Debug, Trace)]
pub struct RealmStatus(#[trace(skip)] Arc<Flags>);

#[derive(Debug)]
struct Flags {
    running: AtomicBool,
    exists: AtomicBool,
}

impl RealmStatus {
    pub(super) fn new(running: bool) -> Self {
        RealmStatus(Arc::new(Flags { running: running.into(), exists: true.into() }))
    }

    /// Whether the realm accepts handles: it exists, and has not been shut down.
    pub fn is_running(&self) -> bool {
        self.0.running.load(Ordering::Acquire)
    }

    /// Whether the realm has yet to be destroyed. This turns false just before its data is dropped.
    ///
    /// Objects that die together are destroyed in no set order, so the destructor of one that dies
    /// with its realm may get either answer.
    pub fn exists(&self) -> bool {
        self.0.exists.load(Ordering::Acquire)
    }

    pub(super) fn set_shut_down(&self) {
        self.0.running.store(false, Ordering::Release);
    }

    pub(super) fn set_gone(&self) {
        self.set_shut_down();
        self.0.exists.store(false, Ordering::Release);
    }
}
