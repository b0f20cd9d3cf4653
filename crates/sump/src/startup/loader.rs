//! From bytes that are not trusted to a heap.
//!
//! A load has three phases. First every object is reserved and filled, and the program's code sees
//! none of them. Then they join the heap, and maps and weak edges are completed. Last come the hooks.

use std::any::{TypeId, type_name};
use std::collections::{TryReserveError, VecDeque};
use std::mem::transmute;

use sump_core::object::{Descriptor, Object, Shape};

use super::fixed::FixedEdges;
use super::nesting::Nesting;
use super::schema::difference;
use super::{Failed, LoadError, Save, SaveTarget, Schema};
use crate::message::Scaffold;
use crate::shape::try_write_each;
use crate::{AllocError, Gc, Mutator};

/// Reads the value of an object that was reserved with a certain shape. It writes a whole one, or
/// on an error or a panic none.
pub(crate) type Fill<'gc> = unsafe fn(&mut Loader<'_, 'gc>, Object) -> Result<(), Failed>;

/// Runs the hook of an object that is whole, and starts with a value of a certain type.
type RunHook<'gc> = unsafe fn(Mutator<'gc>, Object) -> Result<(), LoadError>;

type Task<'a, 'gc> = Box<dyn FnOnce(Mutator<'gc>) -> Result<(), LoadError> + 'a>;

const ENDS_EARLY: &str = "it ends in the middle of a value";
const TOO_MANY: &str = "a count is larger than the file";

/// A snapshot that is being read.
pub struct Loader<'a, 'gc> {
    m: Mutator<'gc>,
    rest: &'a [u8],
    /// How many more elements the file can hold. Each has a byte of its own, so this bounds the
    /// memory for all the counts together, whose elements may be yet to come.
    credit: usize,
    nesting: Nesting,
    /// The objects that have numbers.
    objects: Scaffold<'gc>,
    buffers: Scaffold<'gc>,
    /// What has been reserved and not filled, in order.
    unfilled: VecDeque<Run<'gc>>,
    /// The number of the object whose value is being read, except inside a cell.
    holder: Option<usize>,
    fixed: FixedEdges,
    /// For each declaration, a trait and the position of one of its implementers.
    pub(super) declared: Vec<(TypeId, usize)>,
    tasks: Vec<Task<'a, 'gc>>,
    hooks: Vec<(RunHook<'gc>, Object)>,
    error: Option<LoadError>,
}

/// Objects of one type that are next to each other in a scaffold.
struct Run<'gc> {
    fill: Fill<'gc>,
    are_buffers: bool,
    count: usize,
}

impl<'a, 'gc> Loader<'a, 'gc> {
    pub(super) fn load<T>(m: Mutator<'gc>, body: &'a [u8]) -> Result<Gc<'gc, T>, LoadError>
    where
        T: ?Sized + SaveTarget<'gc>,
    {
        let mut loader = Loader {
            m,
            rest: body,
            credit: body.len(),
            nesting: Nesting::default(),
            objects: Scaffold::empty(m),
            buffers: Scaffold::empty(m),
            unfilled: VecDeque::new(),
            holder: None,
            fixed: FixedEdges::default(),
            declared: Vec::new(),
            tasks: Vec::new(),
            hooks: Vec::new(),
            error: None,
        };
        let root = loader.graph().map_err(|_| loader.error.take().expect("it has a cause"))?;
        loader.objects.commit();
        loader.buffers.commit();
        loader.tasks.into_iter().try_for_each(|task| task(m))?;
        // SAFETY: each hook came with its object, which is whole now.
        loader.hooks.into_iter().rev().try_for_each(|(hook, object)| unsafe { hook(m, object) })?;
        Ok(root)
    }

    fn graph<T: ?Sized + SaveTarget<'gc>>(&mut self) -> Result<Gc<'gc, T>, Failed> {
        let (saved, current) = (self.counted_bytes()?, Schema::of::<T>());
        if saved != current.as_bytes() {
            return Err(self.fail(difference(saved, &current)));
        }
        let root = T::load_edge(self)?;
        while let Some(Run { fill, are_buffers, count }) = self.unfilled.pop_front() {
            for _ in 0..count {
                let number = self.scaffold(are_buffers).filled();
                let object = self.scaffold(are_buffers).object(number);
                self.holder = (!are_buffers).then_some(number);
                // SAFETY: the function came with the object. Its edges are to whole objects and to
                // those of the two scaffolds, which are committed together or not at all.
                unsafe {
                    fill(self, object)?;
                    self.scaffold(are_buffers).note_filled();
                }
            }
        }
        if !self.rest.is_empty() {
            return Err(self.malformed("bytes follow its end"));
        }
        if self.listed(self.fixed.has_cycle(self.objects.reserved()), self.fixed.bytes())? {
            return Err(self.malformed("edges that are in no cell form a cycle"));
        }
        self.allocated(Scaffold::prepare_commit(self.m, [&self.objects, &self.buffers]))?;
        Ok(root)
    }

    #[inline(always)]
    fn scaffold(&mut self, of_buffers: bool) -> &mut Scaffold<'gc> {
        if of_buffers { &mut self.buffers } else { &mut self.objects }
    }

    pub(crate) fn mutator(&self) -> Mutator<'gc> {
        self.m
    }

    #[inline(always)]
    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N], Failed> {
        let (array, rest) =
            self.rest.split_first_chunk().ok_or_else(|| self.malformed(ENDS_EARLY))?;
        self.rest = rest;
        Ok(*array)
    }

    #[inline]
    fn bytes(&mut self, count: usize) -> Result<&'a [u8], Failed> {
        self.rest.split_off(..count).ok_or_else(|| self.malformed(TOO_MANY))
    }

    pub(super) fn counted_bytes(&mut self) -> Result<&'a [u8], Failed> {
        let count = self.number()?;
        self.bytes(count)
    }

    #[inline]
    pub(super) fn text(&mut self, count: usize) -> Result<&'a str, Failed> {
        str::from_utf8(self.bytes(count)?).map_err(|_| self.malformed("a string is not UTF-8"))
    }

    /// Reads a tag or an object's number, in LEB128.
    #[inline(always)]
    pub fn number(&mut self) -> Result<usize, Failed> {
        match self.array()? {
            [small @ ..0x80] => Ok(small.into()),
            [first] => self.long_number(first),
        }
    }

    #[inline(never)]
    fn long_number(&mut self, first: u8) -> Result<usize, Failed> {
        let mut number = usize::from(first & 0x7f);
        for shift in (7..usize::BITS).step_by(7) {
            let [byte] = self.array()?;
            let digit = usize::from(byte & 0x7f);
            if digit.leading_zeros() < shift {
                break;
            }
            number |= digit << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(self.malformed("a number is too large"))
    }

    /// Reads a number of elements, for which memory may be reserved.
    #[inline(always)]
    pub(crate) fn count(&mut self) -> Result<usize, Failed> {
        let count = self.number()?;
        if count > self.credit.min(self.rest.len()) {
            return Err(self.malformed(TOO_MANY));
        }
        self.credit -= count;
        Ok(count)
    }

    /// Reads one of the items of [`Saver::each`](super::Saver::each).
    #[inline(always)]
    pub(super) fn element<T: Save<'gc>>(&mut self) -> Result<T, Failed> {
        let left = self.rest.len();
        let element = T::load(self)?;
        if self.rest.len() == left {
            self.array::<1>()?;
        }
        Ok(element)
    }

    /// Writes `count` elements from `first` on, or none if it fails.
    ///
    /// # Safety
    ///
    /// There is room for them.
    #[inline(always)]
    pub(crate) unsafe fn elements<T: Save<'gc>>(
        &mut self,
        first: *mut T,
        count: usize,
    ) -> Result<(), Failed> {
        // SAFETY: the caller's promise.
        unsafe { try_write_each(first, count, |_| self.element()) }
    }

    /// Reads the contents of a box or a collection of `T`, through which a type may contain itself.
    #[inline]
    pub(super) fn nested<T, R>(
        &mut self,
        load: impl FnOnce(&mut Self) -> Result<R, Failed>,
    ) -> Result<R, Failed> {
        let outer = self.nesting;
        self.nesting =
            outer.enter::<T>().ok_or_else(|| self.malformed("values are nested too deeply"))?;
        let loaded = load(self);
        self.nesting = outer;
        loaded
    }

    /// Reads the contents of a cell or a weak edge, whose edges may close a cycle.
    #[inline(always)]
    pub(crate) fn in_cell<R>(&mut self, load: impl FnOnce(&mut Self) -> R) -> R {
        let holder = self.holder.take();
        let loaded = load(self);
        self.holder = holder;
        loaded
    }

    /// Reads an edge. Its target has the shape `S`, and so has its length if `S` has one.
    ///
    /// # Safety
    ///
    /// `fill` suits `S`.
    #[inline(always)]
    pub(super) unsafe fn edge<S: Shape>(
        &mut self,
        fill: Fill<'gc>,
        target_has_edges: bool,
    ) -> Result<Object, Failed> {
        let known = self.number()?.checked_sub(1);
        if target_has_edges && let Some(holder) = self.holder {
            let added = self.fixed.add(holder, known.unwrap_or(self.objects.reserved()));
            self.listed(added, self.fixed.bytes())?;
        }
        let Some(index) = known else {
            let length = if S::SIZE_FOR.is_some() { self.count()? } else { 0 };
            return self.reserve::<S>(length, fill, false);
        };
        let Some(object) = self.objects.get(index) else {
            return Err(self.malformed("an object's number is out of range"));
        };
        // SAFETY: a scaffold's objects have their headers.
        let descriptor = unsafe { object.header().descriptor() };
        if std::ptr::eq(descriptor, Descriptor::of::<S>()) || descriptor.is::<S>() {
            Ok(object)
        } else {
            Err(self.malformed("an edge leads to an object of another type"))
        }
    }

    /// Reserves an object that no edge in the file can lead to, and has it filled in its turn.
    ///
    /// # Safety
    ///
    /// `fill` suits `S`.
    #[inline]
    pub(crate) unsafe fn buffer<S: Shape>(
        &mut self,
        length: usize,
        fill: Fill<'gc>,
    ) -> Result<Object, Failed> {
        self.reserve::<S>(length, fill, true)
    }

    #[inline(always)]
    fn reserve<S: Shape>(
        &mut self,
        length: usize,
        fill: Fill<'gc>,
        are_buffers: bool,
    ) -> Result<Object, Failed> {
        let reserved = self.scaffold(are_buffers).reserve(Descriptor::of::<S>(), length);
        let object = self.allocated(reserved)?;
        match self.unfilled.back_mut() {
            Some(run) if std::ptr::fn_addr_eq(run.fill, fill) && run.are_buffers == are_buffers => {
                run.count += 1;
            }
            _ => {
                let reserved = self.unfilled.try_reserve(1);
                self.listed(reserved, self.unfilled.len() * size_of::<Run>())?;
                self.unfilled.push_back(Run { fill, are_buffers, count: 1 });
            }
        }
        Ok(object)
    }

    /// Has `task` run once every object is whole, and never if that does not come about.
    ///
    /// # Safety
    ///
    /// The task borrows nothing: its only lifetime is the brand.
    pub(crate) unsafe fn once_whole(
        &mut self,
        task: impl FnOnce(Mutator<'gc>) -> Result<(), LoadError>,
    ) {
        // SAFETY: the loader does not outlive its brand.
        self.tasks.push(unsafe { transmute::<Task<'_, 'gc>, Task<'a, 'gc>>(Box::new(task)) });
    }

    /// Has the hook of `T`, if there is one, run at the end.
    ///
    /// # Safety
    ///
    /// The object is being filled with a value that starts with a `T`.
    #[inline(always)]
    pub(super) unsafe fn note_hook<T: Save<'gc>>(&mut self, object: Object) {
        if T::AFTER_LOAD.is_some() {
            let hook: RunHook<'gc> = |m, object| {
                // SAFETY: the object is whole, and starts with a `T`.
                let value = unsafe { object.value().cast().as_ref() };
                let outcome = T::AFTER_LOAD.map_or(Ok(()), |hook| hook(value, m));
                outcome.map_err(|error| LoadError::Hook { type_name: type_name::<T>(), error })
            };
            self.hooks.push((hook, object));
        }
    }

    #[inline(always)]
    pub(crate) fn allocated<T>(&mut self, result: Result<T, AllocError>) -> Result<T, Failed> {
        result.map_err(|error| self.fail(error.into()))
    }

    /// Takes the outcome of a request for about `bytes` in a list outside the heap.
    #[inline(always)]
    pub(super) fn listed<T>(
        &mut self,
        result: Result<T, TryReserveError>,
        bytes: usize,
    ) -> Result<T, Failed> {
        self.allocated(result.map_err(|_| AllocError::system(bytes)))
    }

    /// Fails, because no saver writes what has just been read.
    #[cold]
    pub fn malformed(&mut self, problem: &'static str) -> Failed {
        self.fail(LoadError::Malformed { problem })
    }

    #[cold]
    pub(super) fn fail(&mut self, error: LoadError) -> Failed {
        self.error = Some(error);
        Failed(())
    }
}
