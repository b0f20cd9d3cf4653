//! Startup snapshots: graphs on their way to another process. `docs/startup.md` has the format.
//!
//! A [`Saver`] writes values breadth first. The first edge to an object introduces it, and later
//! ones give its number. So a [`Loader`] reserves each object in a scaffold when it first hears of
//! it, with the type of that edge, and fills it when its turn comes. Neither recurses over an edge.
//!
//! The file is not trusted. It never chooses an object's type, except among a trait's registered
//! ones, and every later edge is checked against the header that the loader itself wrote. A
//! vector's buffer, a map's index and a weak cell have no number, so no edge can name one.

mod dynamic;
mod edges;
mod error;
mod file;
mod fixed;
mod loader;
mod nesting;
mod path;
mod save;
mod saver;
mod schema;
mod std_impls;
mod target;

pub use dynamic::{Implementer, Registered};
use error::HookError;
pub use error::{Failed, LoadError, SaveError};
pub use file::StartupSnapshot;
pub use loader::Loader;
pub(crate) use save::impl_save;
pub use save::{Hook, Save};
pub use saver::Saver;
pub use schema::Schema;
pub use target::SaveTarget;

use crate::{Gc, Mutator};

impl<'gc> Mutator<'gc> {
    /// Saves `object` and all that it keeps alive, for any heap in any process to
    /// [`load`](Self::load). Only the `before` hooks change the heap.
    ///
    /// `T` implements [`Save`], or is a `str`, a slice or [`WithTail`](crate::WithTail) of such
    /// types, or a trait object named in [`save_dyn!`](crate::save_dyn).
    ///
    /// # Panics
    ///
    /// If the contents of a cell in the graph are lent for writing.
    pub fn save<T>(self, object: Gc<'gc, T>) -> Result<StartupSnapshot, SaveError>
    where
        T: ?Sized + SaveTarget<'gc>,
    {
        Saver::save(self, object).map(StartupSnapshot::seal)
    }

    /// Builds the graph of a snapshot in this heap, and returns the object that was saved.
    ///
    /// On an error the heap is whole, and what had been built is garbage.
    pub fn load<T>(self, snapshot: &StartupSnapshot) -> Result<Gc<'gc, T>, LoadError>
    where
        T: ?Sized + SaveTarget<'gc>,
    {
        Loader::load(self, snapshot.body())
    }
}
