use core::borrow::Borrow;
use core::hash::{Hash, Hasher};
use core::ops::Deref;
use core::{fmt, str};

use super::Vec;
use crate::error::OrPanic;
use crate::{Zone, ZoneError};

/// Growable text in a zone. `write!` returns an error when there is no memory.
///
/// ```
/// use std::fmt::Write;
///
/// let zone = sump_zone::Zone::new();
/// let mut label = sump_zone::collections::String::new_in(&zone);
/// label.push_str("block");
/// write!(label, "{}", 7)?;
/// assert_eq!(label.into_str(), "block7");
/// # Ok::<(), std::fmt::Error>(())
/// ```
#[derive(Clone, PartialOrd, Ord)]
pub struct String<'z> {
    /// Always UTF-8.
    bytes: Vec<'z, u8>,
}

impl<'z> String<'z> {
    /// An empty string, which allocates nothing.
    #[inline]
    pub fn new_in(zone: &'z Zone) -> Self {
        String { bytes: Vec::new_in(zone) }
    }

    /// The zone that it is in.
    pub fn zone(&self) -> &'z Zone {
        self.bytes.zone()
    }

    /// How many bytes it can hold without growing.
    pub fn capacity(&self) -> usize {
        self.bytes.capacity()
    }

    /// Makes room for at least `additional` more bytes.
    #[inline]
    #[track_caller]
    pub fn reserve(&mut self, additional: usize) {
        self.bytes.reserve(additional);
    }

    /// The fallible [`reserve`](Self::reserve).
    #[inline]
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), ZoneError> {
        self.bytes.try_reserve(additional)
    }

    /// Appends a character.
    #[inline]
    #[track_caller]
    pub fn push(&mut self, character: char) {
        self.try_push(character).or_panic();
    }

    /// The fallible [`push`](Self::push).
    #[inline]
    pub fn try_push(&mut self, character: char) -> Result<(), ZoneError> {
        if character.is_ascii() {
            return self.bytes.try_push(character as u8);
        }
        self.try_push_str(character.encode_utf8(&mut [0; 4]))
    }

    /// Appends `text`.
    #[inline]
    #[track_caller]
    pub fn push_str(&mut self, text: &str) {
        self.try_push_str(text).or_panic();
    }

    /// The fallible [`push_str`](Self::push_str). On an error it appends nothing.
    #[inline]
    pub fn try_push_str(&mut self, text: &str) -> Result<(), ZoneError> {
        self.bytes.try_extend_from_slice(text.as_bytes())
    }

    /// The fallible [`extend`](Extend::extend). On an error the characters so far stay.
    pub fn try_extend(
        &mut self,
        characters: impl IntoIterator<Item = char>,
    ) -> Result<(), ZoneError> {
        characters.into_iter().try_for_each(|character| self.try_push(character))
    }

    /// The fallible [`clone`](Clone::clone).
    pub fn try_clone(&self) -> Result<Self, ZoneError> {
        Ok(String { bytes: self.bytes.try_clone()? })
    }

    /// Takes the last character.
    pub fn pop(&mut self) -> Option<char> {
        let (start, last) = self.char_indices().next_back()?;
        self.bytes.truncate(start);
        Some(last)
    }

    /// Keeps at most the first `len` bytes. Panics if that would split a character.
    #[track_caller]
    pub fn truncate(&mut self, len: usize) {
        assert!(self.is_char_boundary(len.min(self.len())), "byte {len} is inside a character");
        self.bytes.truncate(len);
    }

    /// Removes all the text, and keeps the room.
    pub fn clear(&mut self) {
        self.bytes.clear();
    }

    /// The text.
    #[inline]
    pub fn as_str(&self) -> &str {
        // SAFETY: only whole characters are added and removed.
        unsafe { str::from_utf8_unchecked(&self.bytes) }
    }

    /// The text, for as long as the zone. If it is the last block, the spare room goes back.
    #[inline]
    pub fn into_str(self) -> &'z mut str {
        // SAFETY: as for `as_str`.
        unsafe { str::from_utf8_unchecked_mut(self.bytes.into_slice()) }
    }
}

impl Deref for String<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl AsRef<str> for String<'_> {
    fn as_ref(&self) -> &str {
        self
    }
}

impl Borrow<str> for String<'_> {
    fn borrow(&self) -> &str {
        self
    }
}

impl Extend<char> for String<'_> {
    #[track_caller]
    fn extend<I: IntoIterator<Item = char>>(&mut self, characters: I) {
        self.try_extend(characters).or_panic();
    }
}

impl<'a> Extend<&'a str> for String<'_> {
    fn extend<I: IntoIterator<Item = &'a str>>(&mut self, pieces: I) {
        pieces.into_iter().for_each(|piece| self.push_str(piece));
    }
}

/// Compares with any kind of string.
impl<Other: AsRef<str> + ?Sized> PartialEq<Other> for String<'_> {
    fn eq(&self, other: &Other) -> bool {
        self.as_str() == other.as_ref()
    }
}

impl Eq for String<'_> {}

impl Hash for String<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

impl fmt::Write for String<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.try_push_str(text).map_err(|_| fmt::Error)
    }
}

impl fmt::Display for String<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.as_str(), f)
    }
}

impl fmt::Debug for String<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}
