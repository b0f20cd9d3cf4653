//! Trait objects. An edge names one of the trait's registered types, and is then an edge to that
//! type. So its vtable comes from the compiler, and never from the file.

use super::error::printable;
use super::schema::{difference, subject};
use super::{Failed, LoadError, Loader, Save, SaveTarget, Saver, Schema};
use crate::Gc;

/// Lists the types that a trait object may have in a [`StartupSnapshot`](crate::StartupSnapshot).
///
/// The trait is written as in its [`rebrand_dyn!`](crate::rebrand_dyn), and each type implements
/// [`Save`](crate::Save). A file knows a type by its name, so the list may grow and change its order.
///
/// ```
/// use sump::{Gc, Heap, Save, Trace, rebrand_dyn, save_dyn, unsize};
///
/// trait Shape<'gc> {
///     fn area(&self) -> f64;
/// }
/// rebrand_dyn!(for<'gc> dyn Shape<'gc> + 'gc);
/// save_dyn!(for<'gc> dyn Shape<'gc> + 'gc => Square<'gc>);
///
/// #[derive(Trace, Save)]
/// struct Square<'gc>(Gc<'gc, f64>);
///
/// impl<'gc> Shape<'gc> for Square<'gc> {
///     fn area(&self) -> f64 {
///         *self.0 * *self.0
///     }
/// }
///
/// let snapshot = Heap::new().mutate(|m| {
///     m.save(unsize!(m.alloc(Square(m.alloc(3.0))) => dyn Shape<'_>))
/// })?;
/// Heap::new().mutate(|m| assert_eq!(m.load::<dyn Shape>(&snapshot).unwrap().area(), 9.0));
/// # Ok::<(), sump::SaveError>(())
/// ```
#[macro_export]
macro_rules! save_dyn {
    (for<$brand:lifetime> $object:ty => $($implementer:ty),+ $(,)?) => {
        // The caller's names are in scope here. An import would hide its types, and a method that
        // is found only by coercing its receiver could be one of its own traits', so paths are whole.

        // SAFETY: each implementer only unsizes the edge that it loads.
        unsafe impl<$brand> $crate::__private::Registered<$brand> for $object {
            fn implementer(
                position: usize,
            ) -> ::core::option::Option<$crate::__private::Implementer<$brand, Self>> {
                let all = const {
                    &[$($crate::__private::Implementer::<$brand, Self>::of::<$implementer>(|loader| {
                        <$implementer as $crate::__private::SaveTarget<$brand>>::load_edge(loader)
                            .map(|edge| $crate::unsize!(edge => Self))
                    })),+]
                };
                <[_]>::get(all, position).copied()
            }
        }

        // SAFETY: it leaves everything to `Registered`.
        unsafe impl<$brand> $crate::__private::SaveTarget<$brand> for $object {
            fn describe_target(schema: &mut $crate::__private::Schema<$brand>) {
                schema.text("dyn");
            }

            fn save_edge(
                edge: $crate::Gc<$brand, Self>,
                saver: &mut $crate::__private::Saver<$brand>,
            ) -> ::core::result::Result<(), $crate::__private::Failed> {
                saver.trait_object(edge)
            }

            fn load_edge(
                loader: &mut $crate::__private::Loader<'_, $brand>,
            ) -> ::core::result::Result<$crate::Gc<$brand, Self>, $crate::__private::Failed> {
                loader.trait_object()
            }
        }
    };
    ($object:ty => $($implementer:ty),+ $(,)?) => {
        $crate::save_dyn!(for<'__gc> $object => $($implementer),+);
    };
}

/// A trait object that [`save_dyn!`](crate::save_dyn) has been given.
///
/// # Safety
///
/// Each implementer's way of loading keeps the contract of [`Save`].
pub unsafe trait Registered<'gc> {
    /// One of the types in the list.
    fn implementer(position: usize) -> Option<Implementer<'gc, Self>>;
}

type LoadEdge<'gc, D> = fn(&mut Loader<'_, 'gc>) -> Result<Gc<'gc, D>, Failed>;

/// A type that the trait object `D` may have.
pub struct Implementer<'gc, D: ?Sized> {
    schema: fn() -> String,
    is_type_of: fn(Gc<'gc, D>) -> bool,
    save_edge: fn(Gc<'gc, D>, &mut Saver<'gc>) -> Result<(), Failed>,
    load_edge: LoadEdge<'gc, D>,
}

impl<'gc, D: ?Sized> Implementer<'gc, D> {
    /// `load_edge` loads an edge to a `T`, and unsizes it.
    pub const fn of<T: Save<'gc>>(load_edge: LoadEdge<'gc, D>) -> Self {
        Implementer {
            schema: Schema::of::<T>,
            is_type_of: |edge| Gc::downcast::<T>(edge).is_some(),
            save_edge: |edge, saver| T::save_edge(Gc::downcast(edge).expect("it is a `T`"), saver),
            load_edge,
        }
    }
}

impl<D: ?Sized> Copy for Implementer<'_, D> {}

impl<D: ?Sized> Clone for Implementer<'_, D> {
    fn clone(&self) -> Self {
        *self
    }
}

fn implementers<'gc, D: ?Sized + Registered<'gc>>()
-> impl Iterator<Item = (usize, Implementer<'gc, D>)> {
    (0..).map_while(D::implementer).enumerate()
}

impl<'gc> Saver<'gc> {
    /// Writes the object's type, declaring it if it is new, and then the edge.
    pub fn trait_object<D>(&mut self, edge: Gc<'gc, D>) -> Result<(), Failed>
    where
        D: ?Sized + Registered<'gc>,
    {
        let Some((position, found)) = implementers().find(|(_, it)| (it.is_type_of)(edge)) else {
            let cause =
                format!("`save_dyn!` does not list it for `{}`", std::any::type_name::<D>());
            return Err(self.refuse_object(edge.object(), cause.into()));
        };
        let next = self.declared.len() + 1;
        let number = *self.declared.entry((typeid::of::<D>(), position)).or_insert(next);
        if number == next {
            let schema = (found.schema)();
            if implementers().any(|(_, it)| !(it.is_type_of)(edge) && (it.schema)() == schema) {
                let cause = "`save_dyn!` lists another type with the same name and fields; \
                             tell them apart with `#[save(name = \"...\")]`";
                return Err(self.refuse_object(edge.object(), cause.into()));
            }
            self.number(0);
            self.counted_bytes(schema.as_bytes());
        } else {
            self.number(number);
        }
        (found.save_edge)(edge, self)
    }
}

impl<'gc> Loader<'_, 'gc> {
    /// Reads a type, and then an edge to an object of that type.
    pub fn trait_object<D: ?Sized + Registered<'gc>>(&mut self) -> Result<Gc<'gc, D>, Failed> {
        let index = match self.number()? {
            0 => self.declare::<D>()?,
            number => number - 1,
        };
        let declared = self.declared.get(index).filter(|(object, _)| *object == typeid::of::<D>());
        match declared.and_then(|&(_, position)| D::implementer(position)) {
            Some(implementer) => (implementer.load_edge)(self),
            None => Err(self.malformed("a trait object's type is not declared for its trait")),
        }
    }

    /// Reads a declaration, and returns its index.
    fn declare<D: ?Sized + Registered<'gc>>(&mut self) -> Result<usize, Failed> {
        let saved = self.counted_bytes()?;
        let mut namesake = None;
        for (position, implementer) in implementers::<D>() {
            let (current, declaration) = ((implementer.schema)(), (typeid::of::<D>(), position));
            if current.as_bytes() == saved {
                if self.declared.contains(&declaration) {
                    return Err(self.malformed("a type is declared twice"));
                }
                self.declared.push(declaration);
                return Ok(self.declared.len() - 1);
            } else if subject(current.as_bytes()) == subject(saved) {
                namesake = Some(current);
            }
        }
        Err(self.fail(match namesake {
            Some(current) => difference(saved, &current),
            None => LoadError::Unregistered { name: printable(subject(saved)) },
        }))
    }
}
