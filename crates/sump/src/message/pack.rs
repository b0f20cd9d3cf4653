//! What a type needs in order to travel in a message.

use super::{Packer, Unpacker};
use crate::Trace;

/// A type that can be copied from the heap branded `'gc` to another, in a
/// [`Message`](crate::Message).
///
/// Derive it. A hand-written implementation is needed only for a container of your own: it packs
/// its length and then each value, and unpacks them in the same order.
///
/// # Safety
///
/// 1. Both functions use the packer or unpacker only to call the same function of
///    other types.
/// 2. `unpack` makes the calls that `pack` made, for the same types in the same order, on any
///    thread and for any brand. Neither catches a panic from such a call.
/// 3. The targets of the edges that `unpack` is given do not exist yet. It only moves those edges
///    into its result, or drops them, and gives them to no code that might do more.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be sent to another heap",
    label = "`{Self}` does not implement `Pack`",
    note = "for a type of your own, add `#[derive(Pack)]`",
    note = "an `Rc`, a `Root` or a weak table stays with its heap: hold an `Arc` or a `Gc` instead",
    note = "what is not traced, such as an `Arc` or a map's key, must be `Clone + Send + Sync`"
)]
pub unsafe trait Pack<'gc>: Trace<'gc> + Sized {
    /// Whether a value is packed as its own bits, so that a slice of them can be copied at once.
    #[doc(hidden)]
    const IS_VERBATIM: bool = false;

    /// Adds the value to a message. It is not a method, or through a `Gc` it would hide the target's
    /// own `pack`.
    fn pack(this: &Self, packer: &mut Packer<'gc>);

    /// Makes a copy of the value that was added.
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self;
}

/// What the collector does not trace travels as a clone, which each receiver clones in turn.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be sent to another heap",
    label = "`{Self}` is not `Clone + Send + Sync`",
    note = "a value that is not traced is cloned into the message, and out of it on any thread",
    note = "share it through an `Arc`, or keep it out of the types that are sent"
)]
pub trait Portable: Clone + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Send + Sync + 'static> Portable for T {}
