//! The heap's limit, and sizes that no heap could hold.

use sump::{GcVec, Heap, Trace};

use crate::fixtures::{Deaths, assert_usable};
use crate::load::{BATCH, Ballast, KIB, MIB, churn, make_garbage};
use crate::panics::assert_panics;
use crate::setup::{Setup, on_every_freeing_setup, on_every_setup};

const LIMIT: usize = 4 * MIB;

fn limited(setup: Setup, limit: usize) -> Heap {
    setup.builder().limit(limit).build().unwrap()
}

/// Allocates live data until the heap refuses.
fn fill(heap: &mut Heap, limit: usize) -> Ballast {
    let mut ballast = Ballast::default();
    let step = (limit / 8).max(KIB);
    assert!((0..10).any(|_| !ballast.grow(heap, step)), "the limit was passed");
    ballast
}

#[test]
fn a_limit_of_zero_refuses_everything() {
    on_every_setup(|setup| {
        let mut heap = limited(setup, 0);
        for _ in 0..3 {
            heap.mutate(|m| {
                assert!(m.try_alloc(()).is_err());
                assert!(GcVec::new().try_push(m, 0u8).is_err());
            });
            heap.collect();
            heap.verify().unwrap();
        }
        assert_eq!(heap.stats().live_bytes, 0);
    });
}

#[test]
fn live_data_never_passes_the_limit_and_survives_a_refusal() {
    on_every_setup(|setup| {
        for limit in [1, 4 * KIB, 100 * KIB, MIB + 1, LIMIT] {
            let mut heap = limited(setup, limit);
            let ballast = fill(&mut heap, limit);
            heap.collect();
            heap.verify().unwrap();
            let held = ballast.check(&mut heap);
            assert!(held <= limit, "{held} bytes under a limit of {limit}");
            assert!(limit < MIB || held >= limit / 3, "only {held} bytes of {limit} were usable");
        }
    });
}

#[test]
fn the_greatest_limit_still_paces_collections() {
    on_every_setup(|setup| {
        let mut heap = limited(setup, usize::MAX);
        churn(&mut heap);
        assert_usable(&mut heap);
    });
}

#[test]
fn alloc_panics_past_the_limit_and_drops_its_value() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (limited(setup, 0), Deaths::default());
        assert_panics("limit", || heap.mutate(|m| _ = deaths.node(m, 0)));
        heap.mutate(|m| assert!(m.try_alloc(deaths.token(1)).is_err()));
        heap.mutate(|m| assert!(GcVec::new().try_push(m, deaths.token(2)).is_err()));
        deaths.assert_are(0..3);
        drop(heap);
        deaths.assert_are(0..3);
    });
}

#[test]
fn a_full_heap_has_all_its_room_again_once_its_data_is_collected() {
    on_every_freeing_setup(|setup| {
        let mut heap = limited(setup, LIMIT);
        let room = fill(&mut heap, LIMIT).check(&mut heap);
        for _ in 0..3 {
            heap.collect();
            let again = fill(&mut heap, LIMIT).check(&mut heap);
            assert!(again >= room * 9 / 10, "{again} bytes where there were {room}");
        }
    });
}

#[test]
fn a_refusal_makes_the_next_safepoint_free_what_it_can() {
    on_every_freeing_setup(|setup| {
        let mut heap = limited(setup, LIMIT);
        drop(fill(&mut heap, LIMIT));
        let first_try = Ballast::default().grow(&mut heap, LIMIT / 4);
        assert!(first_try || Ballast::default().grow(&mut heap, LIMIT / 4));
    });
}

#[test]
fn garbage_far_beyond_the_limit_in_total_is_never_refused() {
    on_every_freeing_setup(|setup| {
        for limit in [MIB, LIMIT] {
            let mut heap = limited(setup, limit);
            let mut ballast = Ballast::default();
            assert!(ballast.grow(&mut heap, limit / 8));
            let total = if setup.stress { 2 * limit } else { 20 * limit };
            (0..total / BATCH).for_each(|_| heap.mutate(make_garbage));
            assert_eq!(ballast.check(&mut heap), limit / 8);
        }
    });
}

#[test]
fn garbage_that_is_large_or_dies_old_is_never_refused() {
    on_every_freeing_setup(|setup| {
        let mut heap = limited(setup, LIMIT);
        let mut window: [Ballast; 16] = Default::default();
        for step in 0..if setup.stress { 100 } else { 1000 } {
            window[step % 16] = Ballast::default();
            assert!(window[step % 16].grow(&mut heap, 32 * KIB), "refused at step {step}");
            heap.mutate(|m| _ = GcVec::<u8>::with_capacity(m, 100 * KIB));
        }
    });
}

#[test]
fn a_vector_that_is_refused_room_keeps_its_elements() {
    on_every_setup(|setup| {
        let mut heap = limited(setup, LIMIT);
        let vector = heap.mutate(|m| {
            let vector = m.alloc(GcVec::new());
            vector.extend(m, 0..10u64);
            assert!(GcVec::<u64>::try_with_capacity(m, LIMIT).is_err());
            assert!(vector.try_reserve(m, LIMIT).is_err());
            assert!(vector.try_resize(m, LIMIT, 0).is_err());
            assert_panics("limit", || vector.reserve(m, LIMIT));
            assert_eq!(vector.len(), 10);

            assert!((10..LIMIT as u64).any(|number| vector.try_push(m, number).is_err()));
            assert!(vector.try_insert(m, 0, 0).is_err());
            assert!(vector.try_extend(m, [0]).is_err());
            m.root(vector)
        });
        heap.collect();
        heap.mutate(|m| assert!(vector.get(m).iter().eq(0..vector.get(m).len() as u64)));
    });
}

#[test]
fn a_size_that_overflows_is_an_error() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        heap.mutate(|m| {
            let (words, bytes) = (GcVec::new(), GcVec::new());
            words.push(m, 1u64);
            bytes.push(m, 1u8);
            for edge in [usize::MAX / 16, usize::MAX / 8, usize::MAX / 2] {
                for count in [edge - 64, edge - 1, edge, edge + 1] {
                    assert!(GcVec::<u64>::try_with_capacity(m, count).is_err());
                    assert!(words.try_reserve(m, count).is_err());
                    assert!(bytes.try_reserve(m, count).is_err());
                }
            }
            assert!(bytes.try_reserve(m, usize::MAX).is_err());
            assert!(words.try_resize(m, usize::MAX, 0).is_err());
            assert_eq!((words.last(), bytes.last()), (Some(1), Some(1)));

            let units = GcVec::new();
            units.push(m, ());
            assert!(units.try_reserve(m, usize::MAX).is_err());
        });
        assert_usable(&mut heap);
    });
}

#[test]
fn padding_for_alignment_counts_toward_the_limit() {
    #[derive(Trace)]
    #[repr(align(32768))]
    struct Aligned;

    on_every_setup(|setup| {
        let mut heap = limited(setup, MIB);
        let count = heap.mutate(|m| (0..1000).take_while(|_| m.try_alloc(Aligned).is_ok()).count());
        assert_eq!(count, 32);
    });
}

#[test]
fn zero_sized_elements_take_no_time_to_trace() {
    #[derive(Clone, Copy, Trace)]
    struct Tag<'gc>(std::marker::PhantomData<&'gc ()>);

    impl<'gc> Tag<'gc> {
        fn of(_: sump::Mutator<'gc>) -> Self {
            Tag(Default::default())
        }
    }

    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let tags = heap.mutate(|m| m.root(m.alloc([Tag::of(m); 1 << 50])));
        heap.collect();
        assert_eq!(heap.mutate(|m| tags.get(m).len()), 1 << 50);
    });
}

#[test]
fn the_number_of_marking_threads_is_checked_and_its_extremes_work() {
    on_every_setup(|setup| {
        for threads in [0, 257, usize::MAX] {
            let error = setup.builder().marking_threads(threads).build().unwrap_err();
            assert!(error.to_string().contains("from 1 to 256"), "{error}");
        }
        for threads in [1, 256] {
            assert_usable(&mut setup.builder().marking_threads(threads).build().unwrap());
        }
    });
}
