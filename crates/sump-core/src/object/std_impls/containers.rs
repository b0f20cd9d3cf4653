//! Types that own their contents alone, and report the edges in them.

use std::collections::{BTreeMap, HashMap, LinkedList, VecDeque};
use std::marker::PhantomData;

use crate::object::{EdgeMap, Rebrand, Trace, Visitor, VisitorMut};

/// `T` under the brand `'to`.
type To<'to, T> = <T as Rebrand<'to>>::Branded;

/// Implements both traits for a container of the sized parameters in angle brackets. Parameters
/// in square brackets are not traced, and keep their type under every brand.
macro_rules! container {
    (
        <$($param:ident),+> $([$($fixed:tt)+])? for $ty:ty => $branded:ty,
        |$this:ident, $visitor:ident| $trace:expr, $trace_mut:expr $(, map: $map:expr)?
    ) => {
        // SAFETY: each traced parameter is rebranded, and the others are `'static`.
        unsafe impl<'to, $($param: Rebrand<'to, Branded: Sized>,)+ $($($fixed)+)?> Rebrand<'to>
            for $ty
        {
            type Branded = $branded;
        }

        // SAFETY: the container has no interior mutability and shares its contents with no one.
        // Both methods visit each value once, in place, and its destructor only drops them.
        unsafe impl<'gc, $($param: Trace<'gc>,)+ $($($fixed)+)?> Trace<'gc> for $ty {
            const HAS_EDGES: bool = $($param::HAS_EDGES)||+;
            $(const EDGE_MAP: EdgeMap = $map;)?

            #[inline]
            fn trace<V: Visitor>(this: &Self, $visitor: &mut V) {
                if $visitor.looks_into::<Self>() {
                    let $this = this;
                    $trace
                }
            }

            #[inline]
            fn trace_mut<V: VisitorMut>(this: &mut Self, $visitor: &mut V) {
                if Self::HAS_EDGES {
                    let $this = this;
                    $trace_mut
                }
            }
        }
    };
}

#[inline]
fn each<'a, 'gc, T: Trace<'gc> + 'a>(
    values: impl IntoIterator<Item = &'a T>,
    visitor: &mut impl Visitor,
) {
    values.into_iter().for_each(|value| T::trace(value, visitor));
}

#[inline]
fn each_mut<'a, 'gc, T: Trace<'gc> + 'a>(
    values: impl IntoIterator<Item = &'a mut T>,
    visitor: &mut impl VisitorMut,
) {
    values.into_iter().for_each(|value| T::trace_mut(value, visitor));
}

container! {
    <T> for Option<T> => Option<To<'to, T>>,
    |option, visitor| if let Some(value) = option { T::trace(value, visitor) },
    if let Some(value) = option { T::trace_mut(value, visitor) },
    map: T::EDGE_MAP.optional()
}

container! {
    <T, E> for Result<T, E> => Result<To<'to, T>, To<'to, E>>,
    |result, visitor| match result {
        Ok(value) => T::trace(value, visitor),
        Err(error) => E::trace(error, visitor),
    },
    match result {
        Ok(value) => T::trace_mut(value, visitor),
        Err(error) => E::trace_mut(error, visitor),
    }
}

container! {
    <T> for [T] => [To<'to, T>],
    |slice, visitor| visitor.slice(slice), visitor.slice(slice)
}

container! {
    <T> [const N: usize] for [T; N] => [To<'to, T>; N],
    |array, visitor| visitor.slice(array), visitor.slice(array),
    map: T::EDGE_MAP.repeated(size_of::<T>(), N)
}

container! {
    <T> for Vec<T> => Vec<To<'to, T>>,
    |vec, visitor| visitor.slice(vec), visitor.slice(vec)
}

container! {
    <T> for VecDeque<T> => VecDeque<To<'to, T>>,
    |deque, visitor| {
        let (front, back) = deque.as_slices();
        visitor.slice(front);
        visitor.slice(back);
    },
    {
        let (front, back) = deque.as_mut_slices();
        visitor.slice(front);
        visitor.slice(back);
    }
}

container! {
    <T> for LinkedList<T> => LinkedList<To<'to, T>>,
    |list, visitor| each(list, visitor), each_mut(list, visitor)
}

container! {
    <T> [K: 'static, S: 'static] for HashMap<K, T, S> => HashMap<K, To<'to, T>, S>,
    |map, visitor| each(map.values(), visitor), each_mut(map.values_mut(), visitor)
}

container! {
    <T> [K: 'static] for BTreeMap<K, T> => BTreeMap<K, To<'to, T>>,
    |map, visitor| each(map.values(), visitor), each_mut(map.values_mut(), visitor)
}

#[cfg(feature = "hashbrown")]
container! {
    <T> [K: 'static, S: 'static]
    for hashbrown::HashMap<K, T, S> => hashbrown::HashMap<K, To<'to, T>, S>,
    |map, visitor| each(map.values(), visitor), each_mut(map.values_mut(), visitor)
}

#[cfg(feature = "indexmap")]
container! {
    <T> [K: 'static, S: 'static]
    for indexmap::IndexMap<K, T, S> => indexmap::IndexMap<K, To<'to, T>, S>,
    |map, visitor| each(map.values(), visitor), each_mut(map.values_mut(), visitor)
}

#[cfg(feature = "smallvec")]
container! {
    <T> [const N: usize]
    for smallvec::SmallVec<[T; N]> => smallvec::SmallVec<[To<'to, T>; N]>,
    |vec, visitor| visitor.slice(vec.as_slice()), visitor.slice(vec.as_mut_slice())
}

/// Implements both traits for the tuple of these parameters and for each shorter one.
macro_rules! tuples {
    ([$($param:ident $index:tt)*]) => {};
    ([$($param:ident $index:tt)*] $next:ident $next_index:tt $($rest:tt)*) => {
        container! {
            <$($param,)* $next> for ($($param,)* $next,) => ($(To<'to, $param>,)* To<'to, $next>,),
            |tuple, visitor| {
                $($param::trace(&tuple.$index, visitor);)*
                $next::trace(&tuple.$next_index, visitor);
            },
            {
                $($param::trace_mut(&mut tuple.$index, visitor);)*
                $next::trace_mut(&mut tuple.$next_index, visitor);
            }
        }
        tuples!([$($param $index)* $next $next_index] $($rest)*);
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);

// SAFETY: the one parameter is rebranded.
unsafe impl<'to, T: ?Sized + Rebrand<'to>> Rebrand<'to> for Box<T> {
    type Branded = Box<T::Branded>;
}

// SAFETY: a box is its contents' only owner, and has no interior mutability.
unsafe impl<'gc, T: ?Sized + Trace<'gc>> Trace<'gc> for Box<T> {
    const HAS_EDGES: bool = T::HAS_EDGES;

    #[inline]
    fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
        if visitor.looks_into::<Self>() {
            T::trace(this, visitor);
        }
    }

    #[inline]
    fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V) {
        if T::HAS_EDGES {
            T::trace_mut(this, visitor);
        }
    }
}

// SAFETY: the one parameter is rebranded.
unsafe impl<'to, T: ?Sized + Rebrand<'to>> Rebrand<'to> for PhantomData<T> {
    type Branded = PhantomData<T::Branded>;
}

// SAFETY: it holds nothing.
unsafe impl<'gc, T: ?Sized + Trace<'gc>> Trace<'gc> for PhantomData<T> {
    const HAS_EDGES: bool = false;

    #[inline]
    fn trace<V: Visitor>(_: &Self, _: &mut V) {}

    #[inline]
    fn trace_mut<V: VisitorMut>(_: &mut Self, _: &mut V) {}
}
