//! Memory management for programs whose data is a graph.
//!
//! Write your types once, in safe Rust, and choose a garbage [`Collector`] at run time.
//!
//! ```
//! use sump::{Gc, Heap, Member, Root, Trace};
//!
//! #[derive(Trace)]
//! struct Node<'gc> {
//!     name: String,
//!     parent: Option<Gc<'gc, Node<'gc>>>, // an edge fixed at allocation
//!     next: Member<'gc, Node<'gc>>,       // a nullable, mutable edge
//! }
//!
//! let mut heap = Heap::new();
//! let ring: Root<Node<'static>> = heap.mutate(|m| {
//!     let a = m.alloc(Node { name: "a".into(), parent: None, next: Member::null() });
//!     let b = m.alloc(Node { name: "b".into(), parent: Some(a), next: Member::new(a) });
//!     a.next.set(m, Some(b));
//!     m.root(a)
//! });
//! heap.collect();
//! heap.mutate(|m| assert_eq!(ring.get(m).next.get().unwrap().name, "b"));
//! ```
//!
//! Allocation never collects: the end of each [`Heap::mutate`] call is the only safepoint. Inside
//! the call a [`Gc`] is a plain pointer, with no rooting and no counting. Its brand `'gc` keeps it
//! from leaving the call, and a [`Root`] carries an object to a later one.
//!
//! Objects are shared, so they change through cells, whose methods run the write barrier:
//! [`Member`], [`GcCell`], [`GcRefCell`], [`GcVec`] and [`GcMap`].

// The derive names this crate by its path.
extern crate self as sump;

#[doc(hidden)]
#[path = "foreign.rs"]
pub mod __foreign;
mod cell;
mod collectors;
mod heap;
mod macros;
mod message;
mod pointer;
mod realm;
mod report;
mod shape;
mod snapshot;
mod startup;
mod weak;

pub use cell::{GcCell, GcMap, GcRefCell, GcVec, Member, VecIter, VecRef, VecRefMut};
pub use cell::{RootStack, Stack};
pub use collectors::{Collector, ParseCollectorError, Properties};
pub use heap::{AllocError, AllocErrorKind, BuildError, BuildErrorKind};
pub use heap::{External, Heap, HeapBuilder, Mutator, SharedHeap};
pub use message::{Bytes, Message, Pack, Packer, Unpacker};
pub use pointer::{Gc, Identity, Pinned, Root, Rootable, SendRoot};
pub use realm::{ActiveHandle, CloseReason, Realm, RealmStatus, ShutDownError};
pub use report::{Pauses, Stats};
pub use shape::{Thin, WithTail};
pub use snapshot::{AnyGc, LiveObjects};
pub use startup::{LoadError, Save, SaveError, StartupSnapshot};
pub use sump_core::gc::VerifyError;
pub use sump_core::object::{Describe, Description, Rebrand, Trace, Untraced, Visitor, VisitorMut};
pub use sump_derive::{Pack, Save, Trace};
#[doc(inline)]
pub use sump_zone::{self as zone, Arena, Zone};
pub use weak::{Finalizer, Weak, WeakMap, WeakMember, WeakRoot, WeakSet};

/// What the derive's output refers to. No part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::message::Portable;
    pub use crate::startup::{Failed, Hook, Implementer, Loader, Registered};
    pub use crate::startup::{SaveTarget, Saver, Schema};
    pub use sump_core::object::EdgeMap;
}
