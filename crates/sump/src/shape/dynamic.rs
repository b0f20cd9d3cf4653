//! Trait objects. The collector reaches a value's type through its header, so the trait itself
//! needs no `Trace`.

use std::ptr::NonNull;

use sump_core::object::Plain;

use crate::{Gc, Rebrand, Trace};

/// Turns a `Gc` of a sized type into one of a trait object, or of an array into one of a slice.
///
/// This is the coercion that `Box` and `Rc` get from the compiler. The trait needs one
/// [`rebrand_dyn!`](crate::rebrand_dyn).
///
/// ```
/// use sump::{Gc, Heap, Trace, rebrand_dyn, unsize};
///
/// trait Shape<'gc> {
///     fn area(&self) -> f64;
/// }
/// rebrand_dyn!(for<'gc> dyn Shape<'gc> + 'gc);
///
/// #[derive(Trace)]
/// struct Square<'gc>(Gc<'gc, f64>);
///
/// impl<'gc> Shape<'gc> for Square<'gc> {
///     fn area(&self) -> f64 {
///         *self.0 * *self.0
///     }
/// }
///
/// Heap::new().mutate(|m| {
///     let shape = unsize!(m.alloc(Square(m.alloc(3.0))) => dyn Shape<'_>);
///     assert_eq!(shape.area(), 9.0);
///     assert_eq!(*Gc::downcast::<Square>(shape).unwrap().0, 3.0);
/// });
/// ```
#[macro_export]
macro_rules! unsize {
    ($gc:expr => $target:ty) => {
        match $gc {
            gc => {
                let pointer = $crate::Gc::as_ptr(gc).cast_mut();
                let coerced: *mut $target = pointer;
                // SAFETY: a `*mut` is invariant, so it coerces only to itself or an unsized form.
                unsafe { $crate::Gc::__with_coerced(gc, coerced) }
            }
        }
    };
}

/// Lets a trait object be the target of a `Gc`, a `Member` or a `Root`.
///
/// For a trait whose implementers may hold edges, name the brand, and make it the object's lifetime
/// too. For one that has only `'static` implementers, leave it out. `dyn Any`, `dyn Debug`,
/// `dyn Display` and `dyn Error` are ready.
///
/// ```
/// trait Callable<'gc> {}
/// sump::rebrand_dyn!(for<'gc> dyn Callable<'gc> + 'gc);
///
/// trait Plugin {}
/// sump::rebrand_dyn!(dyn Plugin);
/// ```
#[macro_export]
macro_rules! rebrand_dyn {
    (for<$brand:lifetime> $object:ty) => {
        const _: () = {
            type __Object<$brand> = $object;
            // SAFETY: an alias can name no lifetime but its parameter and `'static`.
            unsafe impl<'__from, '__to> $crate::Rebrand<'__to> for __Object<'__from> {
                type Branded = __Object<'__to>;
            }
        };
    };
    ($object:ty) => {
        $crate::rebrand_dyn!(for<'__unused> $object);
    };
}

impl<'gc, T: ?Sized> Gc<'gc, T> {
    /// The object as a `U`, if that is the type that it was allocated with.
    #[inline]
    pub fn downcast<U: Trace<'gc>>(this: Self) -> Option<Gc<'gc, U>> {
        // SAFETY: the object is alive. Its type and `U` are both `Trace<'gc>`, which fixes each of
        // their lifetimes, so if they are equal but for lifetimes they are equal.
        unsafe {
            let is_u = this.object().header().descriptor().is::<Plain<U>>();
            is_u.then(|| Gc::from_raw(this.raw().cast()))
        }
    }

    /// The bound keeps any other brand, `'static` too, out of the trait's arguments.
    ///
    /// # Safety
    ///
    /// `coerced` is `Gc::as_ptr(this)` after an unsizing coercion. A supertype will not do: a
    /// message fills an object's copy by the type of an edge to it.
    #[doc(hidden)]
    #[inline(always)]
    pub unsafe fn __with_coerced<U>(_this: Self, coerced: *mut U) -> Gc<'gc, U>
    where
        U: ?Sized + Rebrand<'gc, Branded = U>,
    {
        // SAFETY: the caller's promise.
        unsafe { Gc::from_raw(NonNull::new_unchecked(coerced)) }
    }
}
