//! The fingerprint of a type: its definition as text, and those of the types that it mentions.
//!
//! It is only there to give a changed type a clear error. The loader is sound without it.

use std::any::TypeId;
use std::mem::take;

use super::error::printable;
use super::{LoadError, Save, SaveTarget};

/// Writes a name, or a definition.
pub type Describe<'gc> = fn(&mut Schema<'gc>);

/// A fingerprint that is being made.
pub struct Schema<'gc> {
    text: String,
    /// The derived types, in the order of their first mention.
    types: Vec<Derived<'gc>>,
}

struct Derived<'gc> {
    id: TypeId,
    name: &'static str,
    define: Describe<'gc>,
}

impl<'gc> Schema<'gc> {
    /// A line with the type's name, and then one with the definition of each derived type.
    pub(super) fn of<T: ?Sized + SaveTarget<'gc>>() -> String {
        let mut schema = Schema { text: String::new(), types: Vec::new() };
        T::describe_target(&mut schema);
        let mut next = 0;
        while let Some(&Derived { define, .. }) = schema.types.get(next) {
            schema.text("\n").name(next).text(" =");
            define(&mut schema);
            next += 1;
        }
        take(&mut schema.text)
    }

    /// Adds text as it is.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    /// Mentions the type of a value that is inside another.
    pub fn part<T: Save<'gc>>(&mut self) -> &mut Self {
        const {
            assert!(
                T::BEFORE_SAVE.is_none() && T::AFTER_LOAD.is_none(),
                "a type with a `#[save]` hook is an object of its own; hold it through a `Gc`"
            );
        }
        T::describe(self);
        self
    }

    /// Mentions a derived type, whose variants and fields `define` writes.
    pub fn derived<T>(&mut self, name: &'static str, define: Describe<'gc>) {
        let id = typeid::of::<T>();
        let index = self.types.iter().position(|known| known.id == id).unwrap_or_else(|| {
            self.types.push(Derived { id, name, define });
            self.types.len() - 1
        });
        self.name(index);
    }

    /// Mentions a container of `T`.
    pub(crate) fn container<T: Save<'gc>>(&mut self, name: &str) {
        self.text(name).text("<").part::<T>().text(">");
    }

    /// Mentions a container of pairs.
    pub(crate) fn pairs<K: Save<'gc>, V: Save<'gc>>(&mut self, name: &str) {
        self.text(name).text("<").part::<K>().text(", ").part::<V>().text(">");
    }

    /// Mentions an edge to `T`.
    pub(crate) fn edge<T: ?Sized + SaveTarget<'gc>>(&mut self, name: &str) {
        T::describe_target(self.text(name).text("<"));
        self.text(">");
    }

    /// Types that share a name, as the instances of a generic one do, are numbered from the second.
    fn name(&mut self, index: usize) -> &mut Self {
        let name = self.types[index].name;
        match self.types[..index].iter().filter(|earlier| earlier.name == name).count() {
            0 => self.text(name),
            earlier => self.text(&format!("{name}#{}", earlier + 1)),
        }
    }
}

/// The name of the type that a fingerprint is of.
pub(super) fn subject(schema: &[u8]) -> &[u8] {
    lines(schema).next().unwrap_or_default()
}

/// Names the first type in which two unequal fingerprints differ. Each line depends only on its own
/// type and on the lines before it, so that type is one that has changed.
pub(super) fn difference(saved: &[u8], current: &str) -> LoadError {
    let (mut saved, mut current) = (lines(saved), lines(current.as_bytes()));
    let (saved, current) = loop {
        match (saved.next(), current.next()) {
            (Some(saved), Some(current)) if saved == current => {}
            (saved, current) => break (saved.unwrap_or_default(), current.unwrap_or_default()),
        }
    };
    let (saved, current) = (printable(saved), printable(current));
    let name = saved.split(" =").next().unwrap_or_default().to_owned();
    LoadError::ChangedType { name, saved, current }
}

fn lines(schema: &[u8]) -> impl Iterator<Item = &[u8]> {
    schema.split(|&byte| byte == b'\n')
}
