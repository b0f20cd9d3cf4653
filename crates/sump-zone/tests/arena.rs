//! An arena refuses each misuse before anything is read.

mod common;

use std::cell::Cell;
use std::collections::HashSet;

use common::{Backing, KIB, layout, panic_message};
use sump_zone::{Arena, ArenaError, Handle, Zone, ZoneError};

/// Both twins of a call report `$error`.
macro_rules! assert_refused {
    ($error:expr, $arena:ident, $($try_call:ident $call:ident $arguments:tt),*) => {$(
        assert_eq!($arena.$try_call$arguments.err(), Some($error));
        assert_eq!(panic_message(|| $arena.$call$arguments), $error.to_string());
    )*};
}

#[test]
fn it_holds_objects_slices_strings_and_blocks_as_it_grows() {
    let arena = Arena::new();
    let handles = (0..300).map(|n| {
        let block = arena.alloc_layout(layout(n, 1 << (n % 14)));
        assert!(arena.get(block).iter().all(|&byte| byte == 0));
        arena.get_mut(block).fill(0xFF);
        let squares = arena.alloc_slice_with(n, |index| index * index);
        (arena.alloc(vec![n]), squares, arena.alloc_str(&n.to_string()), block)
    });
    for (n, (vec, squares, text, block)) in handles.collect::<Vec<_>>().into_iter().enumerate() {
        assert_eq!((&**arena.get(vec), arena.get(text).parse()), (&[n][..], Ok(n)));
        assert!(arena.get(squares).iter().copied().eq((0..n).map(|index| index * index)));
        assert_eq!(*arena.get(block), vec![0xFF; n]);
        assert!(arena.get(block).as_ptr().addr().is_multiple_of(1 << (n % 14)));
    }
}

#[test]
fn handles_can_be_stored_in_the_arena_in_a_cycle_and_used_as_keys() {
    struct Link(Cell<Option<Handle<Link>>>);

    let arena = Arena::new();
    let a = arena.alloc(Link(Cell::new(None)));
    let b = arena.alloc(Link(Cell::new(Some(a))));
    arena.get(a).0.set(Some(b));
    let ring = std::iter::successors(Some(a), |&link| arena.get(link).0.get());
    assert_eq!(ring.take(5).collect::<HashSet<_>>(), HashSet::from([a, b]));
}

#[test]
fn every_use_after_free_is_refused() {
    let arena = Arena::new();
    let (number, unit) = (arena.alloc(1), arena.alloc(()));
    arena.free();
    assert_refused!(
        ArenaError::Freed, arena,
        try_get get(number), try_get get(unit), try_get_mut get_mut(number), try_free free(),
        try_alloc alloc(1), try_alloc alloc(()), try_alloc alloc(Box::new(1)),
        try_alloc_str alloc_str(""), try_alloc_layout alloc_layout(layout(0, 64)),
        try_alloc_slice_with alloc_slice_with(0, |n| n)
    );
    assert!(ArenaError::Freed.to_string().contains("after `free`"));
    assert_eq!((arena.is_freed(), arena.stats()), (true, Default::default()));
}

#[test]
fn a_stale_handle_is_caught_however_often_its_memory_is_reused() {
    let backing = Backing::default();
    let options = Zone::builder().allocator(&backing.options().build());
    let first = options.clone().build_arena();
    let stale = first.alloc(0u32);
    first.free();
    // More rounds than a generation of 16 bits could tell apart.
    for round in 0..if cfg!(miri) { 10 } else { 70_000u32 } {
        let arena = options.clone().build_arena();
        assert_ne!(arena.alloc(round), stale);
        assert_eq!(arena.try_get(stale).err(), Some(ArenaError::WrongArena));
        assert_eq!(first.try_get(stale).err(), Some(ArenaError::Freed));
    }
    assert_eq!(backing.record().granted, [8 * KIB]);
}

#[test]
fn a_handle_of_another_arena_is_caught_whichever_thread_made_it() {
    let (arena, other) = (Arena::new(), Arena::new());
    let distant = std::thread::spawn(|| Arena::new().alloc(1)).join().unwrap();
    for foreign in [other.alloc(1), distant] {
        assert_refused!(ArenaError::WrongArena, arena, try_get get(foreign), try_get_mut get_mut(foreign));
    }
}

#[test]
fn a_borrow_holds_off_free_and_every_borrow_that_conflicts() {
    let arena = Arena::new();
    let handle = arena.alloc(1);
    let reader = arena.get(handle);
    assert_refused!(ArenaError::Borrowed, arena, try_free free(), try_get_mut get_mut(handle));
    drop(reader);
    let mut writer = arena.get_mut(handle);
    assert_refused!(
        ArenaError::BorrowedMutably, arena,
        try_free free(), try_get get(handle), try_get_mut get_mut(handle)
    );
    arena.alloc([0u8; 20_000]);
    *writer += 1;
    drop(writer);
    assert_eq!(*arena.get(handle), 2);
    assert_eq!(arena.try_free(), Ok(()));
}

#[test]
fn a_forgotten_borrow_holds_off_free_but_not_the_drop() {
    let backing = Backing::default();
    let arena = Zone::builder().allocator(&backing.options().build()).build_arena();
    std::mem::forget(arena.get(arena.alloc(Box::new(1))));
    assert_eq!(arena.try_free(), Err(ArenaError::Borrowed));
    drop(arena);
    assert_eq!(backing.live_bytes(), 0);
}

#[test]
fn an_initialiser_may_allocate_and_read_but_not_free() {
    let arena = Arena::new();
    let pairs = arena.alloc_slice_with(500, |n| {
        assert_eq!(arena.try_free(), Err(ArenaError::Borrowed));
        let inner = arena.alloc(n.to_string());
        (inner, arena.get(inner).clone())
    });
    assert!(arena.get(pairs).iter().all(|(inner, copy)| *arena.get(*inner) == *copy));
    assert_eq!(arena.try_free(), Ok(()));
}

#[test]
fn bad_sizes_and_a_limit_leave_it_usable() {
    let allocator = Backing::default().options().limit(8 * KIB).build();
    let arena = Zone::builder().allocator(&allocator).build_arena();
    let (handle, before) = (arena.alloc(1), arena.stats());
    assert_refused!(
        ArenaError::Memory(ZoneError::Overflow), arena,
        try_alloc_slice_with alloc_slice_with(usize::MAX, |n| n),
        try_alloc_slice_with alloc_slice_with(isize::MAX as usize / size_of::<usize>(), Box::new),
        try_alloc_layout alloc_layout(layout(isize::MAX as usize, 1))
    );
    assert!(panic_message(|| arena.alloc([0u8; 9000])).contains("limit of 8192 bytes"));
    assert_eq!((arena.stats(), *arena.get(handle)), (before, 1));
    arena.free();
    assert_eq!(allocator.usage().current_bytes, 0);
}

#[test]
fn values_of_no_size_have_handles_of_their_own() {
    let arena = Arena::new();
    assert_ne!(arena.alloc(()), arena.alloc(()));
}
