//! What is decided once marking knows what is reachable: links to clear, and objects to finalize.

mod finalizers;
mod links;

pub use self::finalizers::{
    Finalizer, Finalizers, Order, READY, run_due_finalizers, run_finalizers,
};
pub use self::links::{Links, Status};

type Table<V> = std::collections::HashMap<usize, V, foldhash::fast::FixedState>;
