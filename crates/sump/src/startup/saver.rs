//! From a heap to bytes.
//!
//! One walk is enough for most graphs. But a hook may change what has been written, and whether a
//! weak edge has a target is known only at the end. In those cases the bytes of a walk are thrown
//! away, and the next one starts from what it found out.

use std::any::TypeId;

use foldhash::{HashMap, HashSet};
use sump_core::object::Object;

use super::file::HEADER_BYTES;
use super::nesting::{Nesting, TOO_DEEP};
use super::path::Step;
use super::target::save_sized;
use super::{Failed, HookError, Save, SaveError, SaveTarget, Schema};
use crate::{Gc, Mutator};

/// Writes the value of an object that is alive, has a certain type, and has this length.
pub(crate) type SaveValue<'gc> = unsafe fn(&mut Saver<'gc>, Object, usize) -> Result<(), Failed>;

/// One walk over a graph.
pub struct Saver<'gc> {
    m: Mutator<'gc>,
    bytes: Vec<u8>,
    /// The objects and buffers met so far. Those after the current one are the work list.
    pub(super) met: Vec<Met<'gc>>,
    pub(super) current: Option<usize>,
    /// No object moves during a `mutate` call.
    numbers: HashMap<Object, Numbered>,
    /// The number of each implementer of each trait that has been declared.
    pub(super) declared: HashMap<(TypeId, usize), usize>,
    nesting: Nesting,

    /// The objects whose hooks have run, in this walk or an earlier one.
    hooked: HashSet<Object>,
    has_run_hook: bool,
    has_met_weak: bool,
    /// What the previous walk reached. Without it, no weak edge is written.
    alive: Option<HashMap<Object, Numbered>>,
    /// The values of ephemerons, by the key that has yet to be met.
    waiting: HashMap<Object, Vec<Met<'gc>>>,
    /// Those whose key has just been.
    released: Vec<Met<'gc>>,

    /// The type that could not be saved, and why.
    pub(super) refusal: Option<(&'static str, HookError)>,
    /// The way from the failure out to the current object.
    pub(super) trail: Vec<Step>,
    /// An object at which to fail, for the sake of its trail.
    pub(super) sought: Option<Object>,
}

#[derive(Clone, Copy)]
pub(super) struct Met<'gc> {
    pub object: Object,
    length: Option<usize>,
    save: SaveValue<'gc>,
    pub holder: Option<usize>,
}

#[derive(Clone, Copy)]
struct Numbered {
    number: usize,
    is_sequence: bool,
}

impl<'gc> Saver<'gc> {
    /// Returns room for a header, and a body.
    pub(super) fn save<T>(m: Mutator<'gc>, root: Gc<'gc, T>) -> Result<Vec<u8>, SaveError>
    where
        T: ?Sized + SaveTarget<'gc>,
    {
        let mut saver = Saver::new(m).walk(root)?;
        // A hook may also have given an object that was written an edge to one with a hook.
        while saver.has_run_hook {
            saver = saver.restart().walk(root)?;
        }
        if saver.has_met_weak {
            let alive = Some(std::mem::take(&mut saver.numbers));
            saver = Saver { alive, ..saver.restart() }.walk(root)?;
        }
        Ok(saver.bytes)
    }

    fn new(m: Mutator<'gc>) -> Self {
        Saver {
            m,
            bytes: vec![0; HEADER_BYTES],
            met: Vec::new(),
            current: None,
            numbers: HashMap::default(),
            declared: HashMap::default(),
            nesting: Nesting::default(),
            hooked: HashSet::default(),
            has_run_hook: false,
            has_met_weak: false,
            alive: None,
            waiting: HashMap::default(),
            released: Vec::new(),
            refusal: None,
            trail: Vec::new(),
            sought: None,
        }
    }

    fn restart(self) -> Self {
        Saver { hooked: self.hooked, ..Saver::new(self.m) }
    }

    fn walk<T: ?Sized + SaveTarget<'gc>>(mut self, root: Gc<'gc, T>) -> Result<Self, SaveError> {
        self.counted_bytes(Schema::of::<T>().as_bytes());
        match T::save_edge(root, &mut self).and_then(|()| self.save_values()) {
            Ok(()) => Ok(self),
            Err(failed) => Err(self.into_error(failed)),
        }
    }

    fn save_values(&mut self) -> Result<(), Failed> {
        let mut next = 0;
        while next < self.met.len() {
            self.save_value(next)?;
            while let Some(value) = self.released.pop() {
                self.meet(value)?;
            }
            next += 1;
        }
        Ok(())
    }

    pub(super) fn save_value(&mut self, index: usize) -> Result<(), Failed> {
        let Met { object, length, save, .. } = self.met[index];
        self.current = Some(index);
        // SAFETY: the function and the length came with the object.
        unsafe { save(self, object, length.unwrap_or(0)) }
    }

    pub(crate) fn mutator(&self) -> Mutator<'gc> {
        self.m
    }

    #[inline]
    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Writes a count, a tag or an object's number, in LEB128.
    #[inline]
    pub fn number(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    pub(super) fn counted_bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.bytes(bytes);
    }

    /// Writes a value, whose name is part of the path to any failure inside it.
    #[inline]
    pub fn field<T: Save<'gc>>(&mut self, name: &'static str, value: &T) -> Result<(), Failed> {
        T::save(value, self).inspect_err(|_| self.trail.push(Step::Field(name)))
    }

    /// Writes items, but not their count. Each takes at least a byte, so that the size of a file
    /// bounds its counts.
    #[inline]
    pub(crate) fn each<I: IntoIterator>(
        &mut self,
        items: I,
        mut save: impl FnMut(I::Item, &mut Self) -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        items.into_iter().enumerate().try_for_each(|(index, item)| {
            let start = self.bytes.len();
            save(item, self).inspect_err(|_| self.trail.push(Step::Index(index)))?;
            if self.bytes.len() == start {
                self.bytes.push(0);
            }
            Ok(())
        })
    }

    /// Writes the contents of a box or a collection of `T`, through which a type may contain itself.
    #[inline]
    pub(super) fn nested<T>(
        &mut self,
        save: impl FnOnce(&mut Self) -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        let outer = self.nesting;
        self.nesting = outer.enter::<T>().ok_or_else(|| self.refuse(TOO_DEEP))?;
        let saved = save(self);
        self.nesting = outer;
        saved
    }

    /// Writes an edge.
    ///
    /// # Safety
    ///
    /// `save` suits the object and its length.
    pub(super) unsafe fn edge(
        &mut self,
        object: Object,
        length: Option<usize>,
        save: SaveValue<'gc>,
    ) -> Result<(), Failed> {
        self.check_sought(object)?;
        self.meet(Met { object, length, save, holder: self.current })
    }

    fn meet(&mut self, met: Met<'gc>) -> Result<(), Failed> {
        let new = Numbered { number: self.numbers.len() + 1, is_sequence: met.length.is_some() };
        let known = *self.numbers.entry(met.object).or_insert(new);
        if known.is_sequence != new.is_sequence {
            let cause = "it is held both as an array and as a slice; use one of the two types";
            return Err(self.refuse_object(met.object, cause.into()));
        }
        if known.number != new.number {
            self.number(known.number);
            return Ok(());
        }
        self.number(0);
        met.length.inspect(|&length| self.number(length));
        self.met.push(met);
        if !self.waiting.is_empty() {
            self.released.extend(self.waiting.remove(&met.object).unwrap_or_default());
        }
        Ok(())
    }

    /// Has the contents of an object that has one owner, and no number, written in their turn.
    ///
    /// # Safety
    ///
    /// `save` suits the object.
    pub(crate) unsafe fn defer(
        &mut self,
        object: Object,
        save: SaveValue<'gc>,
    ) -> Result<(), Failed> {
        self.check_sought(object)?;
        self.met.push(Met { object, length: None, save, holder: self.current });
        Ok(())
    }

    fn check_sought(&self, object: Object) -> Result<(), Failed> {
        if self.sought == Some(object) { Err(Failed(())) } else { Ok(()) }
    }

    /// The rank of a weak edge's target among the objects that the root keeps alive, if it is one.
    pub(crate) fn survivor<T: ?Sized>(&mut self, target: Gc<'gc, T>) -> Option<usize> {
        self.has_met_weak = true;
        self.alive.as_ref()?.get(&target.object()).map(|numbered| numbered.number)
    }

    /// Lets a walk that writes no weak edge reach `value` if it ever reaches `key`.
    pub(crate) fn ephemeron<K: ?Sized, V: Save<'gc>>(
        &mut self,
        key: Gc<'gc, K>,
        value: Gc<'gc, V>,
    ) {
        let (object, holder) = (value.object(), self.current);
        let met = Met { object, length: None, save: save_sized::<V>, holder };
        if self.alive.is_some() {
            // The entry is written, with an edge to its value, if its key is a survivor.
        } else if self.numbers.contains_key(&key.object()) {
            self.released.push(met);
        } else {
            self.waiting.entry(key.object()).or_default().push(met);
        }
    }

    /// Runs the hook of the current `object`, whose value or head this is, unless it has run.
    #[inline]
    pub(super) fn run_hook<T: Save<'gc>>(
        &mut self,
        object: Object,
        value: &T,
    ) -> Result<(), Failed> {
        let Some(hook) = T::BEFORE_SAVE.filter(|_| self.hooked.insert(object)) else {
            return Ok(());
        };
        self.has_run_hook = true;
        hook(value, self.m).map_err(|cause| self.refuse_current(cause))
    }

    /// Fails, because of something in the current object.
    #[cold]
    pub fn refuse(&mut self, cause: &str) -> Failed {
        self.refuse_current(cause.into())
    }

    fn refuse_current(&mut self, cause: HookError) -> Failed {
        let current = self.current.expect("values are inside objects");
        self.refuse_object(self.met[current].object, cause)
    }

    #[cold]
    pub(super) fn refuse_object(&mut self, object: Object, cause: HookError) -> Failed {
        // SAFETY: the object is alive, and was reached through the load barrier.
        self.refusal = Some((unsafe { object.header().descriptor().name() }, cause));
        Failed(())
    }
}
