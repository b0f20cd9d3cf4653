//! Types that own their contents alone, and pack them one by one.

use std::collections::{BTreeMap, HashMap, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use crate::Trace;
use crate::message::{Pack, Packer, Portable, Unpacker};

pack! {
    [T: Pack<'gc>] Option<T>,
    |option, packer| {
        bool::pack(&option.is_some(), packer);
        option.iter().for_each(|value| T::pack(value, packer));
    },
    |unpacker| bool::unpack(unpacker).then(|| T::unpack(unpacker))
}

pack! {
    [T: Pack<'gc>, E: Pack<'gc>] Result<T, E>,
    |result, packer| {
        bool::pack(&result.is_ok(), packer);
        match result {
            Ok(value) => T::pack(value, packer),
            Err(error) => E::pack(error, packer),
        }
    },
    |unpacker| if bool::unpack(unpacker) { Ok(T::unpack(unpacker)) } else { Err(E::unpack(unpacker)) }
}

pack! {
    [T: Pack<'gc>, const N: usize] [T; N],
    |array, packer| packer.elements(array),
    |unpacker| {
        let mut array = std::mem::MaybeUninit::<Self>::uninit();
        // SAFETY: that many were packed, and they fill the array.
        unsafe {
            unpacker.elements(array.as_mut_ptr().cast::<T>(), N);
            array.assume_init()
        }
    },
    is_verbatim: T::IS_VERBATIM
}

pack! {
    [T: Pack<'gc>] Box<T>,
    |boxed, packer| T::pack(boxed, packer),
    |unpacker| Box::new(T::unpack(unpacker))
}

pack!([T: ?Sized + Trace<'gc>] PhantomData<T>, |_, _| (), |_| PhantomData);

#[inline]
pub(super) fn pack_slice<'gc, T: Pack<'gc>>(values: &[T], packer: &mut Packer<'gc>) {
    usize::pack(&values.len(), packer);
    packer.elements(values);
}

pack! {
    [T: Pack<'gc>] Vec<T>,
    |vec, packer| pack_slice(vec, packer),
    |unpacker| {
        let len = usize::unpack(unpacker);
        let mut vec = Vec::<T>::with_capacity(len);
        // SAFETY: that many were packed, and there is room for them.
        unsafe {
            unpacker.elements(vec.as_mut_ptr(), len);
            vec.set_len(len);
        }
        vec
    }
}

pack! {
    [T: Pack<'gc>] Box<[T]>,
    |slice, packer| pack_slice(slice, packer),
    |unpacker| Vec::unpack(unpacker).into()
}

/// Each is packed as a `Vec` of its elements would be.
macro_rules! lists {
    ($([$($params:tt)*] $ty:ty),+) => {$(
        pack! {
            [T: Pack<'gc>, $($params)*] $ty,
            |list, packer| {
                usize::pack(&list.len(), packer);
                list.iter().for_each(|value| T::pack(value, packer));
            },
            |unpacker| Vec::<T>::unpack(unpacker).into_iter().collect()
        }
    )+};
}

lists!([] VecDeque<T>, [] LinkedList<T>);
#[cfg(feature = "smallvec")]
lists!([const N: usize] smallvec::SmallVec<[T; N]>);

fn pack_entries<'a, 'gc, K: Portable, V: Pack<'gc> + 'a>(
    entries: impl Iterator<Item = (&'a K, &'a V)> + Clone,
    packer: &mut Packer<'gc>,
) {
    packer.attach(Vec::from_iter(entries.clone().map(|(key, _)| key.clone())));
    entries.for_each(|(_, value)| V::pack(value, packer));
}

/// The keys are `'static`, so their `Hash` and `Ord` meet no unfinished object.
fn unpack_entries<'gc, K: Portable, V: Pack<'gc>, Map: Extend<(K, V)>>(
    mut map: Map,
    unpacker: &mut Unpacker<'_, 'gc>,
) -> Map {
    let keys: &Vec<K> = unpacker.attached();
    map.extend(keys.iter().map(|key| (key.clone(), V::unpack(unpacker))));
    map
}

pack! {
    [K: Portable + Ord, V: Pack<'gc>] BTreeMap<K, V>,
    |map, packer| pack_entries(map.iter(), packer),
    |unpacker| unpack_entries::<K, V, _>(Self::new(), unpacker)
}

macro_rules! hash_map {
    ($ty:ty) => {
        pack! {
            [K: Portable + Hash + Eq, V: Pack<'gc>, S: Portable + BuildHasher] $ty,
            |map, packer| {
                packer.__cloned(map.hasher());
                pack_entries(map.iter(), packer);
            },
            |unpacker| unpack_entries::<K, V, _>(Self::with_hasher(unpacker.__cloned()), unpacker)
        }
    };
}

hash_map!(HashMap<K, V, S>);
#[cfg(feature = "hashbrown")]
hash_map!(hashbrown::HashMap<K, V, S>);
#[cfg(feature = "indexmap")]
hash_map!(indexmap::IndexMap<K, V, S>);

/// Implements `Pack` for the tuple of these parameters and for each shorter one.
macro_rules! tuples {
    ([$($param:ident $index:tt)*]) => {};
    ([$($param:ident $index:tt)*] $next:ident $next_index:tt $($rest:tt)*) => {
        pack! {
            [$($param: Pack<'gc>,)* $next: Pack<'gc>] ($($param,)* $next,),
            |tuple, packer| {
                $($param::pack(&tuple.$index, packer);)*
                $next::pack(&tuple.$next_index, packer);
            },
            |unpacker| ($($param::unpack(unpacker),)* $next::unpack(unpacker),)
        }
        tuples!([$($param $index)* $next $next_index] $($rest)*);
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
