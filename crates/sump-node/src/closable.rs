//! State that a script can end before the collector does.

use std::cell::{RefCell, RefMut};

use sump::Trace;

use crate::{Cx, Result};

/// A field that holds a resource until `close`, and afterwards throws an error that says so.
///
/// If it is never closed, the resource is dropped with its object.
#[derive(Debug, Trace)]
pub struct Closable<T: 'static>(#[trace(skip)] RefCell<Option<T>>);

impl<T> Closable<T> {
    /// An open one.
    #[inline]
    pub fn new(resource: T) -> Self {
        Closable(RefCell::new(Some(resource)))
    }

    /// Whether it has been closed.
    pub fn is_closed(&self) -> bool {
        self.0.try_borrow().is_ok_and(|resource| resource.is_none())
    }

    /// Borrows the resource.
    ///
    /// # Errors
    ///
    /// If it is closed, or is borrowed by a call that has called back into JavaScript.
    #[inline]
    pub fn get(&self, cx: Cx<'_>) -> Result<RefMut<'_, T>> {
        RefMut::filter_map(self.borrow(cx)?, Option::as_mut).map_err(|_| cx.error(CLOSED))
    }

    /// Closes it, and gives the resource back.
    ///
    /// # Errors
    ///
    /// As for [`get`](Self::get).
    #[inline]
    pub fn close(&self, cx: Cx<'_>) -> Result<T> {
        self.borrow(cx)?.take().ok_or_else(|| cx.error(CLOSED))
    }

    #[inline]
    fn borrow(&self, cx: Cx<'_>) -> Result<RefMut<'_, Option<T>>> {
        self.0.try_borrow_mut().map_err(|_| cx.error("the object is in use by an outer call"))
    }
}

const CLOSED: &str = "the object was used after it was closed";
