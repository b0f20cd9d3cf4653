//! Which destructors zones, scopes and arenas run, and what becomes of one that misbehaves.

mod common;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use common::{Backing, panic_message};
use sump_zone::{Arena, ArenaError, Zone};

/// The numbers of the objects that have been destroyed, in order.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<usize>>>);

struct Logged {
    log: Log,
    number: usize,
    panics: bool,
}

impl Log {
    fn object(&self, number: usize) -> Logged {
        Logged { log: self.clone(), number, panics: false }
    }

    #[cfg(feature = "std")]
    fn bomb(&self, number: usize) -> Logged {
        Logged { log: self.clone(), number, panics: true }
    }

    fn take(&self) -> Vec<usize> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Drop for Logged {
    fn drop(&mut self) {
        self.log.0.lock().unwrap().push(self.number);
        assert!(!self.panics, "bomb {}", self.number);
    }
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[test]
fn only_alloc_with_drop_runs_a_destructor_even_for_a_value_of_no_size() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    let counted = || OnDrop(|| _ = DROPS.fetch_add(1, Relaxed));
    let mut zone = Zone::new();
    zone.alloc(counted());
    zone.alloc_slice_with(3, |_| counted());
    zone.alloc_iter([counted(), counted()]);
    zone.reset();
    assert_eq!(DROPS.load(Relaxed), 0);
    zone.alloc_with_drop(counted());
    zone.alloc_with_drop(counted());
    drop(zone);
    assert_eq!(DROPS.load(Relaxed), 2);
}

#[test]
fn each_object_is_destroyed_once_with_its_own_zone_or_scope_and_the_newest_first() {
    let (log, mut zone) = (Log::default(), Zone::new());
    zone.alloc_with_drop(log.object(0));
    let scope = zone.scope();
    scope.alloc_with_drop(log.object(1));
    zone.alloc_with_drop(log.object(2));
    scope.alloc_with_drop(log.object(3));
    drop(scope);
    assert_eq!(log.take(), [3, 1]);
    zone.reset();
    assert_eq!(log.take(), [2, 0]);
    zone.alloc_with_drop(log.object(4));
    drop(zone);
    assert_eq!(log.take(), [4]);
}

#[test]
fn a_value_that_finds_no_memory_is_dropped_at_once() {
    let (log, backing) = (Log::default(), Backing::default());
    backing.record().refuses = true;
    let zone = backing.zone();
    let arena = Zone::builder().allocator(&backing.options().build()).build_arena();
    assert!(zone.try_alloc(log.object(0)).is_err());
    assert!(zone.try_alloc_with_drop(log.object(1)).is_err());
    assert!(arena.try_alloc(log.object(2)).is_err());
    assert_eq!(log.take(), [0, 1, 2]);
    drop((zone, arena));
    assert_eq!(log.take(), []);
}

#[cfg(feature = "std")]
#[test]
fn after_a_destructor_panics_the_others_run_and_the_memory_is_freed() {
    let (log, backing) = (Log::default(), Backing::default());
    let objects = || [log.object(0), log.bomb(1), log.bomb(2), log.object(3)];
    let fill = |zone: &Zone| objects().map(|object| _ = zone.alloc_with_drop(object));
    let assert_all_ran = |message: String| {
        assert_eq!((&*message, log.take()), ("bomb 2", vec![3, 2, 1, 0]));
    };

    let mut zone = backing.zone();
    fill(&zone);
    assert_all_ran(panic_message(|| zone.reset()));
    assert_eq!(zone.stats().used_bytes, 0);
    assert_all_ran(panic_message(|| fill(&zone.scope())));
    assert_eq!(zone.stats().reserved_bytes, backing.live_bytes());
    fill(&zone);
    assert_all_ran(panic_message(|| drop(zone)));

    let arena = Zone::builder().allocator(&backing.options().build()).build_arena();
    _ = objects().map(|object| arena.alloc(object));
    assert_all_ran(panic_message(|| arena.free()));
    assert_eq!((arena.is_freed(), backing.live_bytes()), (true, 0));
}

#[cfg(feature = "std")]
#[test]
fn a_destructor_that_panics_during_unwinding_does_not_abort() {
    let log = Log::default();
    let message = panic_message(|| {
        let zone = Zone::new();
        zone.alloc_with_drop(log.bomb(0));
        panic!("the first");
    });
    assert_eq!((&*message, log.take()), ("the first", vec![0]));
}

#[cfg(feature = "std")]
#[test]
fn two_elements_of_a_slice_may_panic_in_their_destructors() {
    let (log, arena) = (Log::default(), Arena::new());
    arena.alloc_slice_with(3, |n| log.bomb(n));
    assert_eq!((&*panic_message(|| arena.free()), log.take()), ("bomb 2", vec![2, 1, 0]));
}

#[test]
fn when_an_initialiser_panics_only_the_finished_elements_are_destroyed() {
    let (log, arena) = (Log::default(), Arena::new());
    let element = |n| if n < 2 { log.object(n) } else { panic!("no third") };
    assert_eq!(panic_message(|| arena.alloc_slice_with(5, element)), "no third");
    arena.alloc(log.object(7));
    arena.free();
    assert_eq!(log.take(), [7, 1, 0]);
}

#[test]
fn a_destructor_cannot_use_or_free_its_own_arena_but_can_another() {
    let (arena, other, ran) = (Rc::new(Arena::new()), Arena::new(), Rc::new(Cell::new(false)));
    let (neighbour, stranger) = (arena.alloc(String::from("near")), other.alloc(5));
    let (own, flag) = (arena.clone(), ran.clone());
    arena.alloc(OnDrop(move || {
        let errors = [own.try_get(neighbour).err(), own.try_alloc(1).err(), own.try_free().err()];
        assert_eq!((errors, *other.get(stranger)), ([Some(ArenaError::Freed); 3], 5));
        other.free();
        flag.set(true);
    }));
    arena.free();
    assert!(ran.get());
}

#[test]
fn a_long_list_of_destructors_needs_no_stack() {
    let count = if cfg!(miri) { 100 } else { 200_000 };
    let shared = Arc::new(());
    let zone = Zone::new();
    (0..count).for_each(|_| _ = zone.alloc_with_drop(shared.clone()));
    let small = std::thread::Builder::new().stack_size(64 << 10);
    small.spawn(|| drop(zone)).unwrap().join().unwrap();
    assert_eq!(Arc::strong_count(&shared), 1);
}
