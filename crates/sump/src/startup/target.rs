//! Saving and loading whole objects, which may be unsized and are filled in place.

use std::slice;

use sump_core::object::{Object, Plain};

use super::{Failed, Loader, Save, Saver, Schema};
use crate::shape::{Sequence, Variable};
use crate::{Gc, Rebrand, WithTail};

/// The target of an edge that can be saved. Other crates add one only through
/// [`save_dyn!`](crate::save_dyn).
///
/// # Safety
///
/// As for [`Save`].
#[diagnostic::on_unimplemented(
    message = "an object of type `{Self}` cannot be saved in a startup snapshot",
    label = "`{Self}` does not implement `Save`",
    note = "for a type of your own, add `#[derive(Save)]`",
    note = "for a trait object, list the types that implement the trait in `sump::save_dyn!`"
)]
pub unsafe trait SaveTarget<'gc>: Rebrand<'gc, Branded = Self> {
    /// Writes the type's name.
    fn describe_target(schema: &mut Schema<'gc>);

    /// Writes an edge, and has its target written in its turn.
    fn save_edge(edge: Gc<'gc, Self>, saver: &mut Saver<'gc>) -> Result<(), Failed>;

    /// Reads an edge, whose target may not be whole yet.
    fn load_edge(loader: &mut Loader<'_, 'gc>) -> Result<Gc<'gc, Self>, Failed>;
}

// SAFETY: the loader gives an object of the shape that it is asked for.
#[diagnostic::do_not_recommend]
unsafe impl<'gc, T: Save<'gc>> SaveTarget<'gc> for T {
    fn describe_target(schema: &mut Schema<'gc>) {
        T::describe(schema);
    }

    #[inline]
    fn save_edge(edge: Gc<'gc, T>, saver: &mut Saver<'gc>) -> Result<(), Failed> {
        // SAFETY: the object is a `T`.
        unsafe { saver.edge(edge.object(), None, save_sized::<T>) }
    }

    #[inline(always)]
    fn load_edge(loader: &mut Loader<'_, 'gc>) -> Result<Gc<'gc, T>, Failed> {
        // SAFETY: the object will be a `T` but for lifetimes, and `Trace<'gc>` fixes those.
        unsafe {
            let object = loader.edge::<Plain<T>>(fill_sized::<T>, T::HAS_EDGES)?;
            Ok(Gc::from_raw(object.value().cast()))
        }
    }
}

/// Also serves for the head of a sequence, which is at the start of its object.
pub(super) unsafe fn save_sized<'gc, T: Save<'gc>>(
    saver: &mut Saver<'gc>,
    object: Object,
    _: usize,
) -> Result<(), Failed> {
    // SAFETY: the object starts with a live `T`.
    let value: &T = unsafe { object.value().cast().as_ref() };
    saver.run_hook(object, value)?;
    T::save(value, saver)
}

unsafe fn fill_sized<'gc, T: Save<'gc>>(
    loader: &mut Loader<'_, 'gc>,
    object: Object,
) -> Result<(), Failed> {
    // SAFETY: the object was reserved for a `T`.
    unsafe {
        loader.note_hook::<T>(object);
        object.value().cast().write(T::load(loader)?);
    }
    Ok(())
}

unsafe fn save_sequence<'gc, S>(
    saver: &mut Saver<'gc>,
    object: Object,
    length: usize,
) -> Result<(), Failed>
where
    S: ?Sized + Sequence<Head: Save<'gc>, Element: Save<'gc>>,
{
    // SAFETY: the object is a live sequence of this length.
    unsafe {
        save_sized::<S::Head>(saver, object, 0)?;
        saver.each(slice::from_raw_parts(S::elements(object.value()), length), Save::save)
    }
}

unsafe fn fill_sequence<'gc, S>(loader: &mut Loader<'_, 'gc>, object: Object) -> Result<(), Failed>
where
    S: ?Sized + Sequence<Head: Save<'gc>, Element: Save<'gc>>,
{
    let head = S::Head::load(loader)?;
    // SAFETY: the object was reserved for the head and as many elements as its length.
    unsafe {
        loader.note_hook::<S::Head>(object);
        loader.elements(S::elements(object.value()), object.length())?;
        object.value().cast().write(head);
    }
    Ok(())
}

unsafe fn fill_str(loader: &mut Loader<'_, '_>, object: Object) -> Result<(), Failed> {
    // SAFETY: the object was reserved for as many bytes as its length, and these are UTF-8.
    unsafe {
        let text = loader.text(object.length())?;
        object.value().as_ptr().copy_from_nonoverlapping(text.as_ptr(), text.len());
    }
    Ok(())
}

macro_rules! sequences {
    ($(
        <$($param:ident),*> $ty:ty, $fill:expr,
        |$schema:ident| $describe:expr, |$edge:ident| $length:expr;
    )*) => {$(
        // SAFETY: the loader gives an object of the shape that it is asked for, and the edge takes
        // its length from that object.
        #[diagnostic::do_not_recommend]
        unsafe impl<'gc, $($param: Save<'gc>),*> SaveTarget<'gc> for $ty {
            fn describe_target($schema: &mut Schema<'gc>) {
                $describe;
            }

            #[inline]
            fn save_edge($edge: Gc<'gc, Self>, saver: &mut Saver<'gc>) -> Result<(), Failed> {
                // SAFETY: the object is a sequence of the edge's length.
                unsafe { saver.edge($edge.object(), Some($length), save_sequence::<Self>) }
            }

            #[inline(always)]
            fn load_edge(loader: &mut Loader<'_, 'gc>) -> Result<Gc<'gc, Self>, Failed> {
                // SAFETY: the object will be a `Self`, and has its length already.
                unsafe {
                    let object = loader.edge::<Variable<Self>>($fill, false $(|| $param::HAS_EDGES)*)?;
                    Ok(Gc::from_raw(Self::at(object.value(), object.length())))
                }
            }
        }
    )*};
}

sequences! {
    <> str, fill_str, |schema| schema.text("str"), |text| text.len();
    <T> [T], fill_sequence::<Self>,
        |schema| schema.text("[").part::<T>().text("]"), |slice| slice.len();
    <H, T> WithTail<H, T>, fill_sequence::<Self>,
        |schema| {
            H::describe(schema.text("WithTail<"));
            schema.text(", ").part::<T>().text(">")
        },
        |whole| whole.tail.len();
}
