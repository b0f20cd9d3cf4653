//! From a heap to a message.

use std::any::Any;
use std::mem::MaybeUninit;
use std::num::NonZero;
use std::ptr::NonNull;
use std::{fmt, slice};

use foldhash::HashMap;
use sump_core::object::Object;

use super::tape::Tape;
use super::target::{Blueprint, Methods};
use super::{Graph, Pack, PackTarget, Portable};
use crate::pointer::redirected;
use crate::{Gc, Mutator};

/// The most objects among which one is looked for from end to end, with no table.
const MOST_UNINDEXED: usize = 16;

/// A message that is being made. See [`Pack`].
pub struct Packer<'gc> {
    m: Mutator<'gc>,
    /// The objects met so far, by number. Those that are not yet packed are the work list.
    met: Vec<Met>,
    /// Their numbers, once there are many. No object moves during a `mutate` call.
    numbers: HashMap<Object, usize>,
    tape: Tape,
    attachments: Vec<Box<dyn Any + Send + Sync>>,
    weak_targets: Vec<Option<Object>>,
    external_bytes: Option<usize>,
}

/// As large as a [`Blueprint`], so that the one list becomes the other in place.
#[derive(Clone, Copy)]
struct Met {
    object: Object,
    length: usize,
    methods: &'static Methods,
}

impl<'gc> Packer<'gc> {
    #[inline]
    pub(super) fn new(m: Mutator<'gc>) -> Self {
        Packer {
            m,
            met: Vec::with_capacity(MOST_UNINDEXED),
            numbers: HashMap::default(),
            tape: Tape::new(),
            attachments: Vec::new(),
            weak_targets: Vec::new(),
            external_bytes: None,
        }
    }

    /// Packs each object that has a number, and so all that they reach.
    pub(super) fn finish(mut self) -> Graph {
        let mut next = 0;
        while let Some(&Met { object, length, methods }) = self.met.get(next) {
            // SAFETY: the length and the methods came from an edge to the object.
            self.met[next].length = unsafe { (methods.pack_object)(object, length, &mut self) };
            next += 1;
        }
        let weak_targets = self.weak_targets.iter().map(|&target| self.find(target?)).collect();
        let objects = self.met.into_iter().map(|Met { object, length, methods }| {
            // SAFETY: the object is alive, and was reached through the load barrier.
            Blueprint { descriptor: unsafe { object.header().descriptor() }, length, methods }
        });
        let Packer { tape, attachments, external_bytes, .. } = self;
        Graph { objects: objects.collect(), tape, attachments, weak_targets, external_bytes }
    }

    /// The number of `target`, which joins the message if it is new.
    #[inline]
    pub(super) fn number<T: ?Sized + PackTarget<'gc>>(&mut self, target: Gc<'gc, T>) -> usize {
        self.meet(target.object(), T::length(target), Methods::of::<T>())
    }

    fn meet(&mut self, object: Object, length: usize, methods: &'static Methods) -> usize {
        let next = self.met.len();
        let number = if next <= MOST_UNINDEXED {
            self.find(object).unwrap_or(next)
        } else {
            *self.numbers.entry(object).or_insert(next)
        };
        if number == next {
            self.met.push(Met { object, length, methods });
            if next == MOST_UNINDEXED {
                self.numbers.reserve(4 * MOST_UNINDEXED);
                self.numbers.extend(self.met.iter().map(|met| met.object).zip(0..));
            }
        }
        number
    }

    #[inline]
    fn find(&self, object: Object) -> Option<usize> {
        if self.met.len() <= MOST_UNINDEXED {
            self.met.iter().position(|met| met.object == object)
        } else {
            self.numbers.get(&object).copied()
        }
    }

    #[inline]
    pub(crate) fn mutator(&self) -> Mutator<'gc> {
        self.m
    }

    /// Adds an edge: its pointer, with the target's number in place of the address.
    #[inline]
    pub(super) fn edge<T: ?Sized + PackTarget<'gc>>(&mut self, target: Gc<'gc, T>) {
        let number = NonZero::<usize>::MIN.saturating_add(self.number(target));
        self.pointer(MaybeUninit::new(redirected(
            target.raw(),
            NonNull::without_provenance(number),
        )));
    }

    /// Adds a pointer that is never followed, for its length or vtable.
    #[inline]
    pub(crate) fn pointer<T: ?Sized>(&mut self, pointer: MaybeUninit<NonNull<T>>) {
        // SAFETY: it is a local.
        unsafe { self.tape.write(slice::from_ref(&pointer)) }
    }

    /// Adds the target of a weak edge, which stays behind unless a strong edge leads to it too.
    pub(crate) fn weak_target(&mut self, target: Option<Object>) {
        self.weak_targets.push(target);
    }

    #[inline]
    pub(super) fn verbatim<T: Copy + Portable>(&mut self, value: T) {
        // SAFETY: it is a local.
        unsafe { self.tape.write(slice::from_ref(&value)) }
    }

    /// Adds values, but not their count.
    #[inline]
    pub(crate) fn elements<T: Pack<'gc>>(&mut self, values: &[T]) {
        if T::IS_VERBATIM {
            // SAFETY: such a type is `Copy`, so it has no interior mutability.
            unsafe { self.tape.write(values) }
        } else {
            values.iter().for_each(|value| T::pack(value, self));
        }
    }

    /// Keeps a value beside the tape.
    #[inline]
    pub(super) fn attach<T: Portable>(&mut self, value: T) {
        self.attachments.push(Box::new(value));
    }

    /// For the derive: adds a field that is not traced.
    #[doc(hidden)]
    #[inline]
    pub fn __cloned<T: Portable>(&mut self, value: &T) {
        self.attach(value.clone());
    }

    /// Adds bytes that each receiver is to be charged for.
    #[inline]
    pub(super) fn external(&mut self, bytes: usize) {
        self.verbatim(bytes);
        self.external_bytes = Some(self.external_bytes.unwrap_or(0).saturating_add(bytes));
    }
}

impl fmt::Debug for Packer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Packer").finish_non_exhaustive()
    }
}
