//! The cells through which shared objects change. Each runs the write barrier.

mod barrier;
mod map;
mod member;
mod pack;
mod save;
mod value;
mod vec;

pub use map::GcMap;
pub use member::Member;
pub use value::{GcCell, GcRefCell};
pub use vec::stack::{RootStack, Stack};
pub use vec::{GcVec, VecIter, VecRef, VecRefMut};
