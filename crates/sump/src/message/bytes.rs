//! Byte strings that heaps can share.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use crate::heap::OrPanic;
use crate::{AllocError, External, Gc, Mutator, Pack, Trace};

/// The most bytes that are kept in the object, and so are copied with it.
const MOST_INLINE: usize = 64;

/// An immutable byte string that costs the same to send whatever its length.
///
/// More than 64 bytes are kept outside the heap and shared by an atomic count. Each heap that holds
/// them counts them as [`External`] memory, toward its next collection and its limit.
///
/// ```
/// use sump::Heap;
///
/// let (mut sender, mut receiver) = (Heap::new(), Heap::new());
/// let (message, address) = sender.mutate(|m| {
///     let payload = m.alloc_bytes(vec![7; 1 << 20]);
///     (m.pack(payload), payload.as_ptr())
/// });
/// let payload = receiver.mutate(|m| m.root(message.unpack(m)));
/// assert_eq!(receiver.mutate(|m| payload.get(m).as_ptr()), address);
/// assert_eq!(receiver.stats().external_bytes, 1 << 20);
/// ```
#[derive(Trace, Pack)]
pub struct Bytes(Storage);

#[derive(Trace, Pack)]
enum Storage {
    Inline { len: u8, bytes: [u8; MOST_INLINE] },
    Shared { bytes: Arc<[u8]>, charge: External },
}

impl<'gc> Mutator<'gc> {
    /// Allocates a byte string. A long `Arc<[u8]>` is shared; any other contents are copied once.
    #[track_caller]
    pub fn alloc_bytes(self, contents: impl AsRef<[u8]> + Into<Arc<[u8]>>) -> Gc<'gc, Bytes> {
        self.try_alloc_bytes(contents).or_panic()
    }

    /// The fallible [`alloc_bytes`](Self::alloc_bytes).
    pub fn try_alloc_bytes(
        self,
        contents: impl AsRef<[u8]> + Into<Arc<[u8]>>,
    ) -> Result<Gc<'gc, Bytes>, AllocError> {
        self.try_alloc(Bytes::try_new(self, contents)?)
    }
}

impl Bytes {
    pub(crate) fn try_new(
        m: Mutator<'_>,
        contents: impl AsRef<[u8]> + Into<Arc<[u8]>>,
    ) -> Result<Self, AllocError> {
        let (given, mut bytes) = (contents.as_ref(), [0; MOST_INLINE]);
        Ok(Bytes(if let Some(start) = bytes.get_mut(..given.len()) {
            start.copy_from_slice(given);
            Storage::Inline { len: given.len() as u8, bytes }
        } else {
            let charge = External::try_new(m, given.len())?;
            Storage::Shared { bytes: contents.into(), charge }
        }))
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Storage::Inline { len, bytes } => &bytes[..usize::from(*len)],
            Storage::Shared { bytes, .. } => bytes,
        }
    }
}

impl AsRef<[u8]> for Bytes {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl PartialEq for Bytes {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Bytes {}

impl Hash for Bytes {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "b\"{}\"", self.escape_ascii())
    }
}
