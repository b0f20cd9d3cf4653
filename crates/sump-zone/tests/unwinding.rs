//! A panic that escapes from a scope's list of destructors.

use std::panic::{catch_unwind, panic_any};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use sump_zone::Zone;

thread_local! {
    static PARENT: Zone = const { Zone::new() };
}

/// Panics when it is dropped, with a payload that does the same so many times more.
struct Bomb(u8);

impl Drop for Bomb {
    fn drop(&mut self) {
        match self.0.checked_sub(1) {
            Some(fuse) => panic_any(Bomb(fuse)),
            None => panic!("a bomb went off"),
        }
    }
}

/// Allocates in the parent when it is dropped, and then reports its own value.
struct Witness(AtomicU64);

static SEEN: AtomicU64 = AtomicU64::new(0);

impl Drop for Witness {
    fn drop(&mut self) {
        PARENT.with(|parent| _ = parent.alloc([u64::MAX; 64]));
        SEEN.store(self.0.load(Relaxed), Relaxed);
    }
}

#[test]
fn no_destructor_runs_after_its_scope_has_given_the_memory_back() {
    let ended = catch_unwind(|| {
        PARENT.with(|parent| {
            let scope = parent.scope();
            scope.alloc_with_drop(Witness(AtomicU64::new(7)));
            scope.alloc_with_drop(Bomb(1));
            scope.alloc_with_drop(Bomb(0));
        });
    });
    assert_eq!(ended.unwrap_err().downcast_ref(), Some(&"a bomb went off"));
    // Without `std`, the first panic ends the list.
    assert_eq!(SEEN.load(Relaxed), if cfg!(feature = "std") { 7 } else { 0 });
}
