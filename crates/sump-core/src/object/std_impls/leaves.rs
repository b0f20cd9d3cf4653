//! Types that hold no edge, because they are `'static`.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeSet, BinaryHeap, HashSet};
use std::ffi::{CStr, CString, OsStr, OsString};
use std::num::{NonZero, Saturating, Wrapping};
use std::ops::{Bound, Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, RwLock, atomic};
use std::time::{Duration, Instant, SystemTime};
use std::{any, cmp, convert, marker, net, rc, sync};

use super::Untraced;
use crate::object::{Rebrand, Trace, Visitor, VisitorMut};

/// Implements both traits for each type, under the generic parameters in brackets.
macro_rules! leaves {
    (@one [$($params:tt)*] $ty:ty) => {
        // SAFETY: the type is `'static`, so it has no brand to replace.
        unsafe impl<'to, $($params)*> Rebrand<'to> for $ty where Self: 'static {
            type Branded = Self;
        }

        // SAFETY: every edge carries a brand, and the type is `'static`. Nothing is read.
        unsafe impl<'gc, $($params)*> Trace<'gc> for $ty where Self: 'static {
            const HAS_EDGES: bool = false;

            #[inline]
            fn trace<V: Visitor>(_: &Self, _: &mut V) {}

            #[inline]
            fn trace_mut<V: VisitorMut>(_: &mut Self, _: &mut V) {}
        }
    };
    ($params:tt $($ty:ty),+) => {
        $(leaves!(@one $params $ty);)+
    };
}

macro_rules! integers {
    ($($ty:ty),+) => {
        leaves!([] $($ty, NonZero<$ty>),+);
    };
}

/// A pointer whose arguments borrow is a different type for each signature, and needs `Untraced`.
macro_rules! function_pointers {
    () => {
        leaves!([R] fn() -> R);
    };
    ($first:ident $($rest:ident)*) => {
        leaves!([R, $first, $($rest),*] fn($first, $($rest),*) -> R);
        function_pointers!($($rest)*);
    };
}

integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
function_pointers!(A B C D E F);

leaves!([](), bool, char, f32, f64, cmp::Ordering, any::TypeId, RangeFull);
leaves!([] convert::Infallible, marker::PhantomPinned, Duration, Instant, SystemTime);
leaves!([] str, String, Path, PathBuf, OsStr, OsString, CStr, CString);
leaves!([] net::IpAddr, net::Ipv4Addr, net::Ipv6Addr, net::SocketAddr);
leaves!([] atomic::AtomicBool, atomic::AtomicUsize, atomic::AtomicIsize);
leaves!([] atomic::AtomicU8, atomic::AtomicU16, atomic::AtomicU32);
leaves!([] atomic::AtomicI8, atomic::AtomicI16, atomic::AtomicI32);
#[cfg(target_has_atomic = "64")]
leaves!([] atomic::AtomicU64, atomic::AtomicI64);
leaves!([T] atomic::AtomicPtr<T>, Wrapping<T>, Saturating<T>, Bound<T>);
leaves!([T] Range<T>, RangeInclusive<T>, RangeFrom<T>, RangeTo<T>, RangeToInclusive<T>);
leaves!([T: ?Sized] Untraced<T>);

// Moving an edge's target could change an element's hash or order.
leaves!([T] BTreeSet<T>, BinaryHeap<T>);
leaves!([T, S] HashSet<T, S>);
#[cfg(feature = "hashbrown")]
leaves!([T, S] hashbrown::HashSet<T, S>);
#[cfg(feature = "indexmap")]
leaves!([T, S] indexmap::IndexSet<T, S>);

// A write to these runs no barrier.
leaves!([T] OnceCell<T>, OnceLock<T>);
leaves!([T: ?Sized] Cell<T>, RefCell<T>, Mutex<T>, RwLock<T>);

// Each owner would report the same edge.
leaves!([T: ?Sized] &'static T, rc::Rc<T>, rc::Weak<T>, sync::Arc<T>, sync::Weak<T>);
leaves!([T: ?Sized + ToOwned] Cow<'static, T>);
