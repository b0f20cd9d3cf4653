//! [`Save`] for the types whose values mean the same in every process: the standard library's, and
//! those of the crates that features name.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::mem::MaybeUninit;

use super::{Failed, LoadError, Loader, Save, Saver, impl_save};
use crate::Trace;

macro_rules! numbers {
    ($($ty:ty),+) => {$(
        impl_save! {
            [] $ty,
            |schema| schema.text(stringify!($ty)),
            |number, saver| {
                saver.bytes(&number.to_le_bytes());
                Ok(())
            },
            |loader| loader.array().map(Self::from_le_bytes)
        }
    )+};
}

numbers!(u8, u16, u32, u64, u128, i8, i16, i32, i64, i128, f32, f64);

/// Types that are saved as a number, not all of whose values they have.
macro_rules! narrow {
    ($($ty:ty as $wide:ty, $narrow:expr, $problem:literal;)+) => {$(
        impl_save! {
            [] $ty,
            |schema| schema.text(stringify!($ty)),
            |value, saver| <$wide>::save(&(*value as $wide), saver),
            |loader| $narrow(<$wide>::load(loader)?).ok_or_else(|| loader.malformed($problem))
        }
    )+};
}

narrow! {
    bool as u8, |byte| (byte < 2).then_some(byte == 1), "a flag is neither 0 nor 1";
    char as u32, char::from_u32, "a `char` is not a Unicode scalar value";
    usize as u64, |wide| Self::try_from(wide).ok(), "a `usize` is too large for this machine";
    isize as i64, |wide| Self::try_from(wide).ok(), "an `isize` is too large for this machine";
}

impl_save!([](), |schema| schema.text("()"), |_, _| Ok(()), |_| Ok(()));

macro_rules! strings {
    ($($ty:ty),+) => {$(
        impl_save! {
            [] $ty,
            |schema| schema.text("String"),
            |text, saver| {
                saver.counted_bytes(text.as_bytes());
                Ok(())
            },
            |loader| {
                let count = loader.number()?;
                loader.text(count).map(Self::from)
            }
        }
    )+};
}

strings!(String, Box<str>);

impl_save! {
    [T: Save<'gc>] Option<T>,
    |schema| schema.container::<T>("Option"),
    |option, saver| {
        bool::save(&option.is_some(), saver)?;
        option.iter().try_for_each(|value| T::save(value, saver))
    },
    |loader| if bool::load(loader)? { T::load(loader).map(Some) } else { Ok(None) }
}

impl_save! {
    [T: Save<'gc>, E: Save<'gc>] Result<T, E>,
    |schema| schema.pairs::<T, E>("Result"),
    |result, saver| {
        bool::save(&result.is_ok(), saver)?;
        match result {
            Ok(value) => T::save(value, saver),
            Err(error) => E::save(error, saver),
        }
    },
    |loader| if bool::load(loader)? { T::load(loader).map(Ok) } else { E::load(loader).map(Err) }
}

impl_save! {
    [T: Save<'gc>, const N: usize] [T; N],
    |schema| schema.text("[").part::<T>().text(&format!("; {N}]")),
    |array, saver| saver.each(array, T::save),
    |loader| {
        let mut array = MaybeUninit::<Self>::uninit();
        // SAFETY: the elements fill the array.
        unsafe {
            loader.elements(array.as_mut_ptr().cast::<T>(), N)?;
            Ok(array.assume_init())
        }
    }
}

impl_save! {
    [T: Save<'gc>] Box<T>,
    |schema| schema.container::<T>("Box"),
    |boxed, saver| saver.nested::<T>(|saver| T::save(boxed, saver)),
    |loader| loader.nested::<T, _>(T::load).map(Box::new)
}

impl_save! {
    [T: Save<'gc> + Copy] Cell<T> where [Self: Trace<'gc>],
    |schema| schema.container::<T>("Cell"),
    |cell, saver| T::save(&cell.get(), saver),
    |loader| T::load(loader).map(Cell::new)
}

impl_save! {
    [T: Save<'gc>] RefCell<T> where [Self: Trace<'gc>],
    |schema| schema.container::<T>("RefCell"),
    |cell, saver| T::save(&cell.borrow(), saver),
    |loader| T::load(loader).map(RefCell::new)
}

/// Saves items that will be loaded as a list of `T`.
fn save_list<'gc, T, I: ExactSizeIterator>(
    items: I,
    saver: &mut Saver<'gc>,
    save: impl FnMut(I::Item, &mut Saver<'gc>) -> Result<(), Failed>,
) -> Result<(), Failed> {
    saver.number(items.len());
    saver.nested::<T>(|saver| saver.each(items, save))
}

fn load_list<'gc, T: Save<'gc>>(loader: &mut Loader<'_, 'gc>) -> Result<Vec<T>, Failed> {
    let (count, mut list) = (loader.count()?, Vec::<T>::new());
    loader.listed(list.try_reserve_exact(count), count.saturating_mul(size_of::<T>()))?;
    // SAFETY: there is room for the elements, and they are all written.
    unsafe {
        loader.nested::<T, _>(|loader| loader.elements(list.as_mut_ptr(), count))?;
        list.set_len(count);
    }
    Ok(list)
}

macro_rules! lists {
    ($([$($params:tt)*] $ty:ty),+) => {$(
        impl_save! {
            [T: Save<'gc>, $($params)*] $ty,
            |schema| schema.container::<T>("Vec"),
            |list, saver| save_list::<T, _>(list.iter(), saver, T::save),
            |loader| load_list::<T>(loader).map(Self::from)
        }
    )+};
}

lists!([] Vec<T>, [] Box<[T]>, [] VecDeque<T>);
#[cfg(feature = "smallvec")]
lists!([const N: usize] smallvec::SmallVec<[T; N]>);

/// Loads a map or a set. Its keys are `'static`, so their `Hash` and `Ord` meet no object.
fn load_keyed<'gc, T: Save<'gc>, C: FromIterator<T>>(
    loader: &mut Loader<'_, 'gc>,
    len: fn(&C) -> usize,
) -> Result<C, Failed> {
    let list = load_list(loader)?;
    let (count, keyed) = (list.len(), C::from_iter(list));
    if len(&keyed) == count { Ok(keyed) } else { Err(loader.fail(LoadError::REPEATED_KEY)) }
}

macro_rules! keyed {
    ([$($params:tt)*] $map:ty, $set:ty, [$($bounds:tt)*]) => {
        impl_save! {
            [K: Save<'gc> + 'static, V: Save<'gc>, $($params)*] $map where [$($bounds)*],
            |schema| schema.pairs::<K, V>("Map"),
            |map, saver| save_list::<(K, V), _>(map.iter(), saver, |(key, value), saver| {
                K::save(key, saver)?;
                V::save(value, saver)
            }),
            |loader| load_keyed::<(K, V), _>(loader, Self::len)
        }

        impl_save! {
            [K: Save<'gc> + 'static, $($params)*] $set where [$($bounds)*],
            |schema| schema.container::<K>("Set"),
            |set, saver| save_list::<K, _>(set.iter(), saver, K::save),
            |loader| load_keyed::<K, _>(loader, Self::len)
        }
    };
}

macro_rules! hashed {
    ($map:ty, $set:ty) => {
        keyed!([S: BuildHasher + Default + 'static] $map, $set, [K: Hash + Eq]);
    };
}

keyed!([] BTreeMap<K, V>, BTreeSet<K>, [K: Ord]);
hashed!(HashMap<K, V, S>, HashSet<K, S>);
#[cfg(feature = "hashbrown")]
hashed!(hashbrown::HashMap<K, V, S>, hashbrown::HashSet<K, S>);
#[cfg(feature = "indexmap")]
hashed!(indexmap::IndexMap<K, V, S>, indexmap::IndexSet<K, S>);

/// Implements `Save` for the tuple of these parameters and for each shorter one.
macro_rules! tuples {
    ([$($param:ident $index:tt)*]) => {};
    ([$($param:ident $index:tt)*] $next:ident $next_index:tt $($rest:tt)*) => {
        impl_save! {
            [$($param: Save<'gc>,)* $next: Save<'gc>] ($($param,)* $next,),
            |schema| schema.text("(")$(.part::<$param>().text(", "))*.part::<$next>().text(")"),
            |tuple, saver| {
                $(saver.field(stringify!($index), &tuple.$index)?;)*
                saver.field(stringify!($next_index), &tuple.$next_index)
            },
            |loader| Ok(($($param::load(loader)?,)* $next::load(loader)?,))
        }
        tuples!([$($param $index)* $next $next_index] $($rest)*);
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
