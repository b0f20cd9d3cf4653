//! Which types may cross threads, and which lifetimes may shrink. `compile_fail` has those that
//! may not shrink.

use std::marker::PhantomData;
use std::rc::Rc;

use sump_zone::collections::*;
use sump_zone::*;

/// An inherent constant hides the trait's, where its bound holds.
struct Probe<T>(PhantomData<T>);

trait Otherwise {
    const SEND: bool = false;
    const SYNC: bool = false;
}

impl<T> Otherwise for Probe<T> {}

impl<T: Send> Probe<T> {
    const SEND: bool = true;
}

impl<T: Sync> Probe<T> {
    const SYNC: bool = true;
}

macro_rules! assert_send_and_sync {
    ($expected:expr; $($ty:ty),*) => {$(
        assert_eq!((Probe::<$ty>::SEND, Probe::<$ty>::SYNC), $expected, stringify!($ty));
    )*};
}

#[test]
fn a_zone_is_send_and_not_sync() {
    assert_send_and_sync!((true, false); Zone);
}

#[test]
fn allocators_handles_and_plain_data_cross_threads() {
    assert_send_and_sync!(
        (true, true);
        AccountingAllocator, AccountingAllocatorBuilder, ZoneBuilder, Usage, ZoneStats, ZoneError,
        ArenaError, Handle<Rc<u8>>, Handle<str>, DefaultHashBuilder,
        vec_deque::Iter<u8>, hash_map::Iter<u8, u8>, hash_set::Iter<u8>
    );
}

#[test]
fn what_can_reach_a_zone_or_an_arena_stays_on_its_thread() {
    assert_send_and_sync!(
        (false, false);
        Scope, Arena, Ref<u8>, RefMut<u8>, Vec<u8>, vec::IntoIter<u8>, String, VecDeque<u8>,
        HashMap<u8, u8>, HashSet<u8>, OrderedMap<u8, u8>, OrderedSet<u8>
    );
}

#[test]
fn an_iterator_over_thread_bound_elements_stays_on_its_thread() {
    type Bound = *const u8;
    assert_send_and_sync!(
        (false, false);
        vec_deque::Iter<Bound>, vec_deque::IterMut<Bound>, hash_set::Iter<Bound>,
        hash_map::Iter<u8, Bound>, hash_map::IterMut<u8, Bound>, ordered_set::Iter<Bound>,
        ordered_map::Iter<u8, Bound>, ordered_map::IterMut<u8, Bound>
    );
}

#[test]
fn containers_are_covariant_in_their_zone_and_their_elements() {
    type All<'z, T> = (Vec<'z, T>, VecDeque<'z, T>, HashSet<'z, T>, OrderedSet<'z, T>);

    fn shorten<'long: 'short, 'short>(all: All<'long, &'static str>) -> All<'short, &'short str> {
        all
    }

    let zone = &Zone::new();
    let all = (
        Vec::new_in(zone),
        VecDeque::new_in(zone),
        HashSet::new_in(zone),
        OrderedSet::new_in(zone),
    );
    let (mut vec, ..) = shorten(all);
    vec.push(zone.alloc_str("brief"));
    assert_eq!(vec, ["brief"]);
}
