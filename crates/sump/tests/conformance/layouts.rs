//! Objects of awkward sizes and alignments.

use std::cell::Cell;
use std::{ptr, thread};

use sump::{Gc, GcMap, GcVec, Member, Trace, WeakMap};

use crate::fixtures::{Deaths, Token};
use crate::load::{KIB, MIB};
use crate::setup::{Setup, on_every_setup, through_collections};

thread_local!(static DROPS: Cell<usize> = const { Cell::new(0) });

/// A zero-sized value whose destructor counts.
#[derive(Default)]
struct Counted;

impl Drop for Counted {
    fn drop(&mut self) {
        DROPS.set(DROPS.get() + 1);
    }
}

/// `N` bytes, aligned like `A`, with the destructor of `D`.
#[derive(Trace)]
struct Shape<A: 'static, D: 'static, const N: usize> {
    #[trace(skip)]
    _alignment: [A; 0],
    #[trace(skip)]
    _destructor: D,
    bytes: [u8; N],
}

impl<A, D: Default, const N: usize> Shape<A, D, N> {
    fn new(number: usize) -> Self {
        Self { _alignment: [], _destructor: D::default(), bytes: [number as u8; N] }
    }

    fn check(&self, number: usize) {
        // The compiler assumes that a reference is aligned, and would fold the test away.
        let address = std::hint::black_box(ptr::from_ref(self).addr());
        assert_eq!(address % align_of::<A>(), 0, "misaligned");
        assert_eq!(self.bytes, [number as u8; N]);
    }
}

/// Takes objects and vector elements of one shape through their whole lives.
fn check_shape<A: 'static, D: Default + 'static, const N: usize>(setup: Setup) {
    const COUNT: usize = 20;
    let mut heap = setup.heap();
    DROPS.set(0);

    let root = heap.mutate(|m| {
        let (mut objects, elements) = (Vec::new(), GcVec::new());
        for number in 0..COUNT {
            // Garbage, and something to knock the cursor out of alignment.
            m.try_alloc(Shape::<A, D, N>::new(number)).unwrap().check(number);
            m.alloc(0u8);
            objects.push(m.alloc(Shape::<A, D, N>::new(number)));
            elements.push(m, Shape::<A, D, N>::new(number));
        }
        m.root(m.alloc((objects, elements)))
    });
    through_collections(&mut heap, |heap| {
        heap.mutate(|m| {
            let (objects, elements) = Gc::as_ref(root.get(m));
            for (number, object) in objects.iter().enumerate() {
                object.check(number);
                assert!(!objects[..number].iter().any(|&other| Gc::ptr_eq(other, *object)));
                elements.borrow(m, number).unwrap().check(number);
            }
        });
    });

    let counted = if std::mem::needs_drop::<D>() { COUNT } else { 0 };
    assert_eq!(DROPS.get(), if setup.frees_garbage() { counted } else { 0 });
    drop(heap);
    assert_eq!(DROPS.get(), 3 * counted);
}

/// [`check_shape`] for several sizes, with and without a destructor.
fn check_alignment<A: 'static>() {
    on_every_setup(|setup| {
        check_shape::<A, (), 0>(setup);
        check_shape::<A, Counted, 0>(setup);
        check_shape::<A, (), 3>(setup);
        check_shape::<A, Counted, 300>(setup);
    });
}

macro_rules! alignment_tests {
    ($($name:ident: $bytes:literal,)*) => {$(
        #[test]
        fn $name() {
            #[repr(align($bytes))]
            struct Aligned;
            check_alignment::<Aligned>();
        }
    )*};
}

alignment_tests! {
    unaligned_and_zero_sized_values_keep_their_bytes_and_identity: 1,
    values_stay_aligned_to_16_bytes: 16,
    values_stay_aligned_to_64_bytes: 64,
    values_stay_aligned_to_1_kib: 1024,
    values_stay_aligned_to_8_kib: 8192,
}

#[test]
fn objects_either_side_of_the_large_size_keep_their_bytes() {
    on_every_setup(|setup| {
        check_shape::<u8, (), { 8 * KIB - 8 }>(setup);
        check_shape::<u8, Counted, { 16 * KIB - 8 }>(setup);
        check_shape::<u8, Counted, { 16 * KIB + 1 }>(setup);
    });
}

#[test]
fn an_object_of_several_mebibytes_keeps_its_bytes_and_edges_and_dies() {
    #[derive(Trace)]
    struct Huge<'gc> {
        token: Token,
        bytes: [u8; 3 * MIB],
        edge: Member<'gc, Token>,
    }

    fn check(setup: Setup) {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let huge = heap.mutate(|m| {
            let edge = Member::new(m.alloc(deaths.token(1)));
            m.root(m.alloc(Huge { token: deaths.token(0), bytes: [7; 3 * MIB], edge }))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let huge = huge.get(m);
                assert!(huge.bytes == [7; 3 * MIB]);
                assert_eq!((huge.token.id, huge.edge.get().unwrap().id), (0, 1));
            });
        });
        deaths.assert_are([]);
        drop(huge);
        deaths.assert_collected(&mut heap, 0..2);
    }

    // The value passes through the stack on its way to the heap.
    let roomy = thread::Builder::new().stack_size(64 * MIB);
    roomy.spawn(|| on_every_setup(check)).unwrap().join().unwrap();
}

#[test]
fn maps_stacks_realms_and_pins_keep_their_values_aligned() {
    #[derive(Clone, Copy, Trace)]
    #[repr(align(256))]
    struct Aligned<const N: usize>([u8; N]);

    fn check<const N: usize>(setup: Setup) {
        let (mut heap, value) = (setup.heap(), Aligned([7; N]));
        let (root, stack, pinned) = heap.mutate(|m| {
            let (map, weak_map, key) = (GcMap::new(), WeakMap::new(), m.alloc(0u8));
            (0..20u8).for_each(|key| _ = map.insert(m, key, value));
            weak_map.insert(m, key, value);
            let stack = m.root_stack::<Aligned<N>>();
            stack.open(m).resize(20, value);
            let parts = m.alloc((map, weak_map, key, m.alloc_realm(value)));
            (m.root(parts), stack, m.pin(m.alloc(value)))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let ((map, weak_map, key, realm), stack) = (&*root.get(m), stack.open(m));
                let (last, weak) = (map.borrow(m, &19).unwrap(), weak_map.get(m, *key).unwrap());
                for found in [&*last, &*weak, realm.data(), &stack.as_slice()[19], &*pinned.get(m)]
                {
                    let address = std::hint::black_box(ptr::from_ref(found).addr());
                    assert_eq!((address % 256, found.0), (0, [7; N]));
                }
            });
        });
    }

    on_every_setup(check::<0>);
    on_every_setup(check::<3>);
}
