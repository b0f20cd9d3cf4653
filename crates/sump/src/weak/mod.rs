//! Edges that keep nothing alive, tables of them, and finalization.
//!
//! When an object becomes unreachable, in this order:
//!
//! 1. each [`Weak`], [`WeakMember`], [`WeakRoot`] and [`WeakSet`] loses it;
//! 2. if it is registered with a [`Finalizer`] it is queued there, and lives on with all that it
//!    reaches;
//! 3. otherwise each [`WeakMap`] loses it, and it is destroyed.

mod finalizer;
mod map;
mod pack;
mod reference;
mod referent;
mod save;
mod set;
mod table;

pub use finalizer::Finalizer;
pub use map::WeakMap;
pub use reference::{Weak, WeakMember, WeakRoot};
pub use set::WeakSet;
