//! What a type needs in order to be in a startup snapshot.

use super::{Failed, HookError, Loader, Saver, Schema};
use crate::{Mutator, Trace};

/// A function that `#[save(before = .., after = ..)]` names.
pub type Hook<'gc, T> = fn(&T, Mutator<'gc>) -> Result<(), HookError>;

/// A type that can be in a [`StartupSnapshot`](crate::StartupSnapshot). Derive it.
///
/// # Safety
///
/// Its items are no part of the API, so only the derive and this crate implement it. The targets
/// of the edges that `load` is given do not exist yet. It only moves those edges into its result,
/// or drops them. It returns a valid value or an error, whatever the bytes, and goes no further
/// after an error or a panic.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be saved in a startup snapshot",
    label = "`{Self}` does not implement `Save`",
    note = "for a type of your own, add `#[derive(Save)]`",
    note = "to leave a field out, or to refuse a variant when it is met, add `#[save(skip)]`"
)]
pub unsafe trait Save<'gc>: Trace<'gc> + Sized {
    #[doc(hidden)]
    const BEFORE_SAVE: Option<Hook<'gc, Self>> = None;

    #[doc(hidden)]
    const AFTER_LOAD: Option<Hook<'gc, Self>> = None;

    /// Writes the type's name.
    #[doc(hidden)]
    fn describe(schema: &mut Schema<'gc>);

    /// It is not a method, or through a `Gc` it would hide the target's own `save`.
    #[doc(hidden)]
    fn save(this: &Self, saver: &mut Saver<'gc>) -> Result<(), Failed>;

    #[doc(hidden)]
    fn load(loader: &mut Loader<'_, 'gc>) -> Result<Self, Failed>;
}

/// Implements `Save` for a type, under the generic parameters in brackets.
macro_rules! impl_save {
    (
        [$($params:tt)*] $ty:ty $(where [$($bounds:tt)*])?,
        |$schema:pat_param| $describe:expr,
        |$this:pat_param, $saver:pat_param| $save:expr,
        |$loader:pat_param| $load:expr
    ) => {
        // SAFETY: the expression checks what it reads, and only moves the values that it loads.
        unsafe impl<'gc, $($params)*> crate::Save<'gc> for $ty $(where $($bounds)*)? {
            fn describe($schema: &mut crate::startup::Schema<'gc>) {
                $describe;
            }

            #[inline]
            fn save(
                $this: &Self,
                $saver: &mut crate::startup::Saver<'gc>,
            ) -> Result<(), crate::startup::Failed> {
                $save
            }

            #[inline(always)]
            fn load(
                $loader: &mut crate::startup::Loader<'_, 'gc>,
            ) -> Result<Self, crate::startup::Failed> {
                $load
            }
        }
    };
}

pub(crate) use impl_save;
