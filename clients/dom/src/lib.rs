//! A mutable HTML DOM in a sump heap.
//!
//! This library is published only because the `sump` command runs it as a workload. It is no part of
//! sump's API promise, and may change in any release. The `sump-dom` command's flags are kept.
//!
//! [`Node`] is the heap object, and a [`Mutator`](sump::Mutator) edits nodes through the [`Tree`]
//! trait. The [`Parser`] and the [`workload`] know only that trait, so they also run on nodes
//! that are managed some other way.
//!
//! ```
//! use sump::Heap;
//! use sump_dom::{Data, Parser, Tree};
//!
//! let mut heap = Heap::new();
//! let document = Parser::new().document(&mut heap, "<p>Hello")?;
//! heap.mutate(|m| {
//!     let document = document.get(m);
//!     let (text, _depth) = m.walk(&document).last().unwrap();
//!     let paragraph = m.parent(&text).unwrap();
//!     let copy = m.deep_clone(&paragraph);
//!     m.insert(&copy, &m.create(Data::text(" again")), None)?;
//!     m.insert(&m.parent(&paragraph).unwrap(), &copy, Some(&paragraph))?;
//!     assert_eq!(m.walk(&document).count(), 9);
//!     Ok::<_, sump_dom::Error>(())
//! })?;
//! # Ok::<_, sump_dom::Error>(())
//! ```

#![forbid(unsafe_code)]

mod data;
mod dump;
mod error;
pub mod limits;
mod node;
mod page;
mod parse;
mod tree;
pub mod workload;

pub use data::{Data, Doctype, Element, Text};
pub use dump::Dump;
pub use error::Error;
pub use html5ever::{Attribute, QualName};
pub use node::Node;
pub use page::{Evidence, Page, read_page};
pub use parse::Parser;
pub use tree::{Store, Tree};
