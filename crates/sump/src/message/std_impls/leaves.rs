//! Types that hold no edge.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeSet, BinaryHeap, HashSet};
use std::ffi::{CStr, CString, OsStr, OsString};
use std::num::{NonZero, Saturating, Wrapping};
use std::ops::{Bound, Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError, RwLock, atomic};
use std::time::{Duration, Instant, SystemTime};
use std::{any, cmp, convert, marker, net, sync};

use super::containers::pack_slice;
use crate::Untraced;
use crate::message::{Pack, Portable};

/// Types whose bits go on the tape.
macro_rules! verbatim {
    ($params:tt $($ty:ty),+) => {$(
        pack! {
            $params $ty where [Self: Copy + Portable],
            |value, packer| packer.verbatim(*value),
            // SAFETY: that is what was packed.
            |unpacker| unsafe { unpacker.verbatim() },
            is_verbatim: true
        }
    )+};
}

macro_rules! integers {
    ($($ty:ty),+) => {
        verbatim!([] $($ty, NonZero<$ty>),+);
    };
}

macro_rules! function_pointers {
    () => {
        verbatim!([R] fn() -> R);
    };
    ($first:ident $($rest:ident)*) => {
        verbatim!([R, $first, $($rest),*] fn($first, $($rest),*) -> R);
        function_pointers!($($rest)*);
    };
}

integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
function_pointers!(A B C D E F);

verbatim!([](), bool, char, f32, f64, cmp::Ordering, any::TypeId, RangeFull);
verbatim!([] convert::Infallible, marker::PhantomPinned, Duration, Instant, SystemTime);
verbatim!([] net::IpAddr, net::Ipv4Addr, net::Ipv6Addr, net::SocketAddr);
verbatim!([T] Wrapping<T>, Saturating<T>);
verbatim!([T: ?Sized] &'static T);

pack! {
    [] String,
    |text, packer| pack_slice(text.as_bytes(), packer),
    // SAFETY: they are the bytes of a string.
    |unpacker| unsafe { String::from_utf8_unchecked(Vec::unpack(unpacker)) }
}

pack! {
    [] Box<str>,
    |text, packer| pack_slice(text.as_bytes(), packer),
    |unpacker| String::unpack(unpacker).into()
}

/// Types of which the message keeps a clone.
macro_rules! cloned {
    ($params:tt $($ty:ty),+) => {$(
        pack! {
            $params $ty where [Self: Portable],
            |value, packer| packer.__cloned(value),
            |unpacker| unpacker.__cloned()
        }
    )+};
}

cloned!([] PathBuf, OsString, CString, Box<Path>, Box<OsStr>, Box<CStr>);
cloned!([T] Bound<T>, Range<T>, RangeInclusive<T>, RangeFrom<T>, RangeTo<T>, RangeToInclusive<T>);
cloned!([T] Untraced<T>, OnceLock<T>, BTreeSet<T>, BinaryHeap<T>);
cloned!([T, S] HashSet<T, S>);
#[cfg(feature = "hashbrown")]
cloned!([T, S] hashbrown::HashSet<T, S>);
#[cfg(feature = "indexmap")]
cloned!([T, S] indexmap::IndexSet<T, S>);
cloned!([T: ?Sized] sync::Arc<T>, sync::Weak<T>);
cloned!([T: ?Sized + ToOwned] Cow<'static, T>);

// A cell travels as what it holds at the moment.

macro_rules! atomics {
    ($($atomic:ident),+) => {$(
        pack! {
            [] atomic::$atomic,
            |cell, packer| Pack::pack(&cell.load(atomic::Ordering::SeqCst), packer),
            |unpacker| Self::new(Pack::unpack(unpacker))
        }
    )+};
}

atomics!(AtomicBool, AtomicUsize, AtomicIsize);
atomics!(AtomicU8, AtomicU16, AtomicU32, AtomicI8, AtomicI16, AtomicI32);
#[cfg(target_has_atomic = "64")]
atomics!(AtomicU64, AtomicI64);

pack! {
    [T: Copy + Portable] Cell<T>,
    |cell, packer| packer.verbatim(cell.get()),
    // SAFETY: that is what was packed.
    |unpacker| Cell::new(unsafe { unpacker.verbatim() })
}

pack! {
    [T: Portable] OnceCell<T>,
    |cell, packer| packer.attach(cell.get().cloned()),
    |unpacker| unpacker.__cloned::<Option<T>>().map_or_else(Self::new, Self::from)
}

macro_rules! guarded {
    ($($cell:ident, |$this:ident| $guard:expr;)+) => {$(
        pack! {
            [T: Portable] $cell<T>,
            |$this, packer| packer.__cloned::<T>(&$guard),
            |unpacker| Self::new(unpacker.__cloned())
        }
    )+};
}

guarded! {
    RefCell, |cell| cell.borrow();
    Mutex, |lock| lock.lock().unwrap_or_else(PoisonError::into_inner);
    RwLock, |lock| lock.read().unwrap_or_else(PoisonError::into_inner);
}
