//! Classes, instances, and the inline caches that find their properties.
//!
//! A class gives a slot to each field name that any of its instances has used, and a new instance
//! has room for those slots. So after the first, an instance is one allocation, and a property
//! access is a comparison and an index.

use std::cell::Cell;

use sump::{AllocError, Gc, GcCell, GcVec, Member, Mutator, Save, Thin, Trace, WithTail};

use super::closure::Closure;
use super::value::Value;
use crate::bytecode::Name;

/// Bounds what one instance with many fields costs the other instances of its class.
const MOST_INLINE_FIELDS: usize = 32;

#[derive(Trace, Save)]
pub struct Class<'gc> {
    pub name: Name,
    /// Changes whenever a name is added to the class. No two classes ever have the same one.
    stamp: Cell<u64>,
    pub initializer: GcCell<Option<Closure<'gc>>>,
    /// With the inherited ones first, so the last of a name overrides the others.
    methods: GcVec<'gc, (Name, Closure<'gc>)>,
    /// The name of each slot.
    fields: GcVec<'gc, Name>,
}

/// An object whose tail is its first slots. A slot is `None` until that field is set.
pub type Instance<'gc> = Thin<'gc, WithTail<InstanceHead<'gc>, GcCell<Option<Value<'gc>>>>>;

#[derive(Trace, Save)]
pub struct InstanceHead<'gc> {
    pub class: Gc<'gc, Class<'gc>>,
    /// The slots that the tail has no room for.
    spilled: Member<'gc, GcVec<'gc, Option<Value<'gc>>>>,
}

/// The source of the classes' stamps.
#[derive(Clone, Copy, Default, Trace, Save)]
pub struct Stamps(u64);

impl Stamps {
    fn next(&mut self) -> u64 {
        // A snapshot may start it anywhere.
        self.0 = self.0.wrapping_add(1);
        self.0
    }
}

impl<'gc> Class<'gc> {
    pub fn new(name: Name, stamps: &mut Stamps) -> Self {
        Class {
            name,
            stamp: Cell::new(stamps.next()),
            initializer: GcCell::new(None),
            methods: GcVec::new(),
            fields: GcVec::new(),
        }
    }

    /// No code runs between a class's creation and its last method, so no cache has seen it yet.
    pub fn define(
        &self,
        m: Mutator<'gc>,
        name: Name,
        method: Closure<'gc>,
    ) -> Result<(), AllocError> {
        self.methods.try_push(m, (name, method))?;
        if name == Name::INIT {
            self.initializer.set(m, Some(method));
        }
        Ok(())
    }

    /// Copies the methods of `superclass`: all of them, or on an error none.
    pub fn inherit(&self, m: Mutator<'gc>, superclass: &Self) -> Result<(), AllocError> {
        self.methods.try_reserve(m, superclass.methods.len())?;
        let mut methods = superclass.methods.iter().take(superclass.methods.len());
        methods.try_for_each(|(name, method)| self.define(m, name, method))
    }

    #[inline]
    pub fn instantiate(m: Mutator<'gc>, class: Gc<'gc, Self>) -> Result<Instance<'gc>, AllocError> {
        let head = InstanceHead { class, spilled: Member::null() };
        let slots = class.fields.len().min(MOST_INLINE_FIELDS);
        m.try_alloc_with_tail(head, slots, |_| GcCell::new(None)).map(Thin::new)
    }
}

/// What one site's name meant in the class that it saw last.
pub struct Cache {
    pub name: Name,
    stamp: u64,
    field: usize,
    method: usize,
}

/// An index past the end of any list.
const ABSENT: usize = usize::MAX;

pub enum Property<'gc> {
    Field(Value<'gc>),
    Method(Closure<'gc>),
}

impl Cache {
    pub fn new(name: Name) -> Self {
        Cache { name, stamp: 0, field: ABSENT, method: ABSENT }
    }

    #[inline(always)]
    pub fn get<'gc>(&mut self, instance: Instance<'gc>) -> Option<Property<'gc>> {
        let InstanceHead { class, spilled } = &instance.head;
        self.visit(class);
        let field = match instance.tail.get(self.field) {
            Some(slot) => slot.get(),
            None if self.field == ABSENT => None,
            None => spilled.get().and_then(|slots| slots.get(self.field - instance.tail.len())?),
        };
        match field {
            Some(value) => Some(Property::Field(value)),
            None => self.cached_method(class).map(Property::Method),
        }
    }

    #[inline(always)]
    pub fn method<'gc>(&mut self, class: &Class<'gc>) -> Option<Closure<'gc>> {
        self.visit(class);
        self.cached_method(class)
    }

    /// The field's slot, if the instance has it in its tail.
    #[inline(always)]
    pub fn inline_slot<'a, 'gc>(
        &mut self,
        instance: &'a Instance<'gc>,
    ) -> Option<&'a GcCell<Option<Value<'gc>>>> {
        self.visit(&instance.head.class);
        instance.tail.get(self.field)
    }

    /// Sets a field for which [`inline_slot`](Self::inline_slot) has just found nothing.
    #[inline(never)]
    pub fn spill<'gc>(
        &mut self,
        m: Mutator<'gc>,
        stamps: &mut Stamps,
        instance: Instance<'gc>,
        value: Value<'gc>,
    ) -> Result<(), AllocError> {
        let InstanceHead { class, spilled } = &instance.head;
        if self.field == ABSENT {
            class.fields.try_push(m, self.name)?;
            class.stamp.set(stamps.next());
            self.look_up(class);
        }
        let slots = spilled.get().map_or_else(|| m.try_alloc(GcVec::new()), Ok)?;
        spilled.set(m, Some(slots));
        let index = self.field - instance.tail.len();
        if index >= slots.len() {
            slots.try_resize(m, index + 1, None)?;
        }
        slots.set(m, index, Some(value));
        Ok(())
    }

    #[inline(always)]
    fn cached_method<'gc>(&self, class: &Class<'gc>) -> Option<Closure<'gc>> {
        class.methods.get(self.method).map(|(_, method)| method)
    }

    #[inline(always)]
    fn visit(&mut self, class: &Class<'_>) {
        if self.stamp != class.stamp.get() {
            self.look_up(class);
        }
    }

    #[cold]
    #[inline(never)]
    fn look_up(&mut self, class: &Class<'_>) {
        let is_wanted = |&index: &usize| class.methods.get(index).is_some_and(|m| m.0 == self.name);
        self.method = (0..class.methods.len()).rfind(is_wanted).unwrap_or(ABSENT);
        self.field = class.fields.iter().position(|name| name == self.name).unwrap_or(ABSENT);
        self.stamp = class.stamp.get();
    }
}
