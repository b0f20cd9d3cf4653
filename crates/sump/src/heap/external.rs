use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use sump_core::object::Finding;

use super::OrPanic;
use crate::{AllocError, Mutator};

/// Tells a heap of bytes that an object owns outside it, such as a large `Vec` or a C buffer.
///
/// Keep it in the object, beside the memory. Until it is dropped, the bytes count toward the next
/// collection and toward the limit, and show in [`Stats`](crate::Stats).
///
/// ```
/// use sump::{External, Heap, Trace};
///
/// #[derive(Trace)]
/// struct Image {
///     pixels: Vec<u8>,
///     charge: External,
/// }
///
/// let mut heap = Heap::new();
/// let image = heap.mutate(|m| {
///     let charge = External::new(m, 1 << 20);
///     m.root(m.alloc(Image { pixels: vec![0; 1 << 20], charge }))
/// });
/// assert_eq!(heap.stats().external_bytes, 1 << 20);
/// ```
#[must_use = "the bytes count only while this lives"]
pub struct External {
    /// The heap's total.
    total: Rc<Cell<usize>>,
    bytes: Cell<usize>,
}

impl External {
    /// Charges `bytes` to `m`'s heap.
    ///
    /// # Panics
    ///
    /// Past the heap's limit.
    #[track_caller]
    pub fn new(m: Mutator<'_>, bytes: usize) -> External {
        Self::try_new(m, bytes).or_panic()
    }

    /// The fallible [`new`](Self::new).
    pub fn try_new(m: Mutator<'_>, bytes: usize) -> Result<External, AllocError> {
        Ok(External { total: m.state().charge(bytes)?, bytes: Cell::new(bytes) })
    }

    /// The bytes that this stands for.
    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    /// Changes the number of bytes.
    ///
    /// # Panics
    ///
    /// Past the heap's limit, or if `m` belongs to another heap.
    #[track_caller]
    pub fn resize(&self, m: Mutator<'_>, bytes: usize) {
        self.try_resize(m, bytes).or_panic();
    }

    /// The fallible [`resize`](Self::resize). On an error the charge is unchanged.
    #[track_caller]
    pub fn try_resize(&self, m: Mutator<'_>, bytes: usize) -> Result<(), AllocError> {
        assert!(
            Rc::ptr_eq(&m.state().charge(0)?, &self.total),
            "an `External` was used with the wrong heap; use it with the heap that it charges"
        );
        m.state().charge(bytes.saturating_sub(self.bytes()))?;
        self.total.set(self.total.get() - self.bytes.replace(bytes).saturating_sub(bytes));
        Ok(())
    }

    /// Moves `bytes` of this charge to a new one.
    pub(crate) fn split_off(&self, bytes: usize) -> External {
        self.bytes.set(self.bytes() - bytes);
        External { total: Rc::clone(&self.total), bytes: Cell::new(bytes) }
    }
}

impl Drop for External {
    fn drop(&mut self) {
        self.total.set(self.total.get() - self.bytes());
    }
}

impl fmt::Debug for External {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("External").field("bytes", &self.bytes()).finish()
    }
}

crate::macros::trace_as_leaf!(External, |charge| Finding::Owned(None, charge.bytes()));
