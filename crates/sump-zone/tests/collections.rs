//! What sets the zone's containers apart from std's.

mod common;

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::fmt::Write;
use std::hash::{Hash, Hasher, RandomState};
use std::hint::black_box;
use std::mem::needs_drop;
use std::ops::{Bound, RangeBounds};
use std::panic::{AssertUnwindSafe, catch_unwind};

use common::{Backing, KIB, for_seeds, panic_message, zone_in};
use fastrand::Rng;
use sump_zone::collections::{HashMap, HashSet, OrderedMap, OrderedSet, String, Vec, VecDeque};
use sump_zone::{AccountingAllocator, Zone, ZoneError};

#[test]
fn containers_are_fields_of_plain_objects_that_hold_each_other() {
    struct Block<'z> {
        name: String<'z>,
        inner: Vec<'z, Block<'z>>,
        successors: RefCell<VecDeque<'z, &'z Block<'z>>>,
        uses: HashMap<'z, String<'z>, OrderedSet<'z, u32>>,
        spans: OrderedMap<'z, u32, HashSet<'z, u32>>,
    }

    let zone = Zone::new();
    let new_block = || Block {
        name: String::new_in(&zone),
        inner: Vec::new_in(&zone),
        successors: RefCell::new(VecDeque::new_in(&zone)),
        uses: HashMap::with_hasher_in(Default::default(), &zone),
        spans: OrderedMap::new_in(&zone),
    };
    let mut block = new_block();
    assert!(!needs_drop::<Block>());
    assert_eq!(zone.stats().reserved_bytes, 0);

    block.name.push_str("loop");
    block.inner.push(new_block());
    block.uses.get_or_insert_with(block.name.clone(), || OrderedSet::new_in(&zone)).insert(3);
    block.spans.get_or_insert_with(1, || HashSet::new_in(&zone)).insert(4);
    let block = &*zone.alloc(block);
    block.successors.borrow_mut().push_back(block);
    let next = block.successors.borrow()[0];
    assert_eq!(format!("{:?} {:?}", next.uses["loop"], next.spans), "{3} {1: {4}}");
}

#[test]
fn the_last_vector_grows_in_place_and_gives_its_spare_room_back() {
    let zone = Zone::new();
    let mut vec = Vec::with_capacity_in(1, &zone);
    let start = vec.as_ptr();
    (0..300u64).for_each(|n| vec.push(n));
    assert_eq!((vec.as_ptr(), zone.stats().used_bytes), (start, 8 * vec.capacity()));
    assert_eq!((vec.into_slice().as_ptr(), zone.stats().used_bytes), (start, 8 * 300));
}

#[test]
fn an_outer_vector_that_grows_during_a_scope_outlives_it() {
    let zone = Zone::new();
    let mut outer = Vec::new_in(&zone);
    for n in 0..5000 {
        let scope = zone.scope();
        let inner = scope.alloc([u32::MAX; 40]);
        outer.push(n);
        assert_eq!(*inner, [u32::MAX; 40]);
    }
    assert!(outer.into_iter().eq(0..5000));
}

/// Fills a container until its zone fails, at a limit or at a refusal, and then lifts the cause.
macro_rules! runs_out {
    ($test:ident, $container:ident, $try_add:ident, $add:ident, |$n:pat_param| ($($item:expr),*)) => {
        #[test]
        fn $test() {
            for refuses in [false, true] {
                let backing = Backing::default();
                let allocator = backing.options().limit(1024 * KIB).build();
                let (zone, rival) = (zone_in(&allocator), zone_in(&allocator));
                zone.alloc(0u8);
                rival.alloc_layout(common::layout(1000 * KIB, 8));
                backing.record().refuses = refuses;
                let rival = (!refuses).then_some(rival);

                let mut container = $container::new_in(&zone);
                let (len, error) = (0usize..)
                    .find_map(|len| {
                        let $n = len;
                        Some((len, container.$try_add($($item),*).err()?))
                    })
                    .unwrap();
                match error {
                    ZoneError::Limit { .. } => assert!(!refuses),
                    ZoneError::OutOfMemory { .. } => assert!(refuses),
                    _ => panic!("{error}"),
                }
                while zone.try_alloc(0u8).is_ok() {}
                let (before, $n) = (format!("{container:?}"), len);
                assert_eq!(panic_message(|| container.$add($($item),*)), error.to_string());
                assert_eq!(panic_message(|| container.clone()), container.try_clone().unwrap_err().to_string());
                assert_eq!((container.len(), format!("{container:?}")), (len, before));

                drop(rival);
                backing.record().refuses = false;
                container.$add($($item),*);
                assert_eq!(container.len(), len + 1);
                assert_eq!(allocator.usage().current_bytes, zone.stats().reserved_bytes);
            }
        }
    };
}

runs_out!(a_vector_survives_running_out, Vec, try_push, push, |n| (n));
runs_out!(a_vector_survives_running_out_in_the_middle, Vec, try_insert, insert, |n| (n / 2, n));
runs_out!(a_string_survives_running_out, String, try_push_str, push_str, |_| ("a"));
runs_out!(a_string_survives_running_out_of_an_iterator, String, try_extend, extend, |_| (['a']));
runs_out!(a_deque_survives_running_out, VecDeque, try_push_back, push_back, |n| (n));
runs_out!(a_deque_survives_running_out_in_front, VecDeque, try_push_front, push_front, |n| (n));
runs_out!(a_hash_map_survives_running_out, HashMap, try_insert, insert, |n| (n, n));
runs_out!(a_hash_set_survives_running_out, HashSet, try_insert, insert, |n| (n));
runs_out!(an_ordered_map_survives_running_out, OrderedMap, try_insert, insert, |n| (n, n));
runs_out!(an_ordered_set_survives_running_out, OrderedSet, try_extend, extend, |n| ([n]));

#[test]
fn a_full_map_still_replaces_values_and_a_full_string_fails_to_write() {
    let zone = zone_in(&AccountingAllocator::builder().limit(8 * KIB).build());
    let mut map = HashMap::with_hasher_in(RandomState::new(), &zone);
    assert!(map.try_extend((0..).map(|n| (n, n)).filter(|_| true)).is_err());
    assert_eq!((map.try_insert(1, 7), map[&1]), (Ok(Some(1)), 7));
    assert!(write!(String::new_in(&zone), "{:9000}", 1).is_err());
}

#[test]
fn a_capacity_that_overflows_is_an_error() {
    let zone = Zone::new();
    for count in [usize::MAX, usize::MAX / 2, usize::MAX / 8] {
        let errors = [
            Vec::<u64>::try_with_capacity_in(count, &zone).err(),
            Vec::new_in(&zone).try_resize(count, 0u64).err(),
            Vec::new_in(&zone).try_extend(0..count as u64).err(),
            VecDeque::<u64>::new_in(&zone).try_reserve(count).err(),
            HashMap::<u64, u64>::new_in(&zone).try_reserve(count).err(),
            HashSet::<u64>::new_in(&zone).try_reserve(count).err(),
        ];
        assert_eq!(errors, [Some(ZoneError::Overflow); 6]);
    }
    let message = panic_message(|| String::new_in(&zone).reserve(usize::MAX));
    assert_eq!((message, zone.stats().reserved_bytes), (ZoneError::Overflow.to_string(), 0));
}

#[test]
fn a_string_is_not_cut_inside_a_character() {
    let zone = Zone::new();
    let mut text = String::new_in(&zone);
    text.push('é');
    assert_eq!(panic_message(|| text.truncate(1)), "byte 1 is inside a character");
    text.truncate(9);
    assert_eq!(text, "é");
}

#[test]
fn elements_may_be_over_aligned_or_have_no_size() {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    #[repr(align(256))]
    struct Aligned<T>(T);

    fn check<T: Copy + Ord + Hash>(value: T) {
        let zone = Zone::new();
        let (mut vec, mut deque) = (Vec::new_in(&zone), VecDeque::new_in(&zone));
        let (mut hashed, mut ordered) = (HashMap::new_in(&zone), OrderedMap::new_in(&zone));
        for key in 0..100u8 {
            vec.push(value);
            deque.push_front(value);
            hashed.insert(key, value);
            ordered.insert(key, value);
        }
        let all = vec.into_slice().iter().chain(&deque).chain(hashed.values());
        let all = all.chain(ordered.values());
        assert_eq!(
            all.filter(|&it| *it == value && black_box(&raw const *it).is_aligned()).count(),
            400
        );
    }

    check(());
    check(Aligned(()));
    check(Aligned(7u8));
}

/// A key whose comparisons and hashes first run a hook, which may replace the answer.
#[derive(Clone, Copy)]
struct Hooked<'a>(u32, &'a dyn Fn(Ordering) -> Ordering);

impl Ord for Hooked<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.1(self.0.cmp(&other.0))
    }
}

impl PartialOrd for Hooked<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Hooked<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Hooked<'_> {}

impl Hash for Hooked<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0, self.1(Ordering::Equal)).hash(state);
    }
}

#[test]
fn an_ordered_map_stays_balanced_and_reuses_its_nodes() {
    const KEYS: u32 = 1 << 11;
    let comparisons = Cell::new(0);
    let count = |order| {
        comparisons.set(comparisons.get() + 1);
        order
    };
    for_seeds(12, |rng| {
        let zone = Zone::new();
        let mut set = OrderedSet::new_in(&zone);
        set.extend((0..KEYS).map(|key| Hooked(key, &count)));
        let used = zone.stats().used_bytes;
        for round in 1..5 {
            set.retain(|key| key.0.is_power_of_two() || rng.u32(..4) < round - 1);
            let mut keys: std::vec::Vec<_> = (0..KEYS).rev().collect();
            rng.shuffle(&mut keys[..KEYS as usize >> round]);
            for keys in [&[][..], &keys] {
                set.extend(keys.iter().map(|&key| Hooked(key, &count)));
                let most = 1.45 * (set.len() as f64 + 2.0).log2();
                for key in &set {
                    comparisons.set(0);
                    assert!(set.contains(key) && f64::from(comparisons.get()) <= most);
                }
            }
        }
        set.clear();
        set.extend((0..KEYS).map(|key| Hooked(key, &count)));
        assert_eq!(zone.stats().used_bytes, used);
    });
}

#[test]
fn a_range_that_changes_its_answer_drains_only_what_was_checked() {
    struct Fickle(Cell<bool>);

    impl RangeBounds<usize> for Fickle {
        fn start_bound(&self) -> Bound<&usize> {
            Bound::Unbounded
        }

        fn end_bound(&self) -> Bound<&usize> {
            Bound::Excluded(if self.0.replace(true) { &1000 } else { &1 })
        }
    }

    let zone = Zone::new();
    let mut vec = Vec::new_in(&zone);
    vec.extend([1, 2, 3]);
    assert_eq!(vec.drain(Fickle(Cell::new(false))).len(), 1);
    assert_eq!(vec, [2, 3]);
}

#[test]
fn a_key_that_lies_never_gets_a_value_lent_twice() {
    for_seeds(200, |rng| {
        let coin = RefCell::new(rng.fork());
        let lie = |_| coin.borrow_mut().i8(-4..=4).cmp(&0);
        let zone = Zone::new();
        let mut map = OrderedMap::new_in(&zone);
        map.extend((0..60).map(|key| (Hooked(key, &lie), 0)));
        map.remove(&Hooked(0, &lie));
        let mut range = map.range_mut(Hooked(0, &lie)..Hooked(0, &lie));
        while let Some((_, visits)) = if rng.bool() { range.next() } else { range.next_back() } {
            *visits += 1;
        }
        assert_eq!(map.values().filter(|&&visits| visits <= 1).count(), map.len());
    });
}

#[test]
fn a_key_that_panics_leaves_a_map_whole() {
    let coin = RefCell::new(Rng::with_seed(1));
    let fail = |order| match coin.borrow_mut().usize(..100) {
        0 => std::panic::resume_unwind(Box::new(())),
        _ => order,
    };
    let zone = Zone::new();
    let (mut hashed, mut ordered) = (HashSet::new_in(&zone), OrderedSet::new_in(&zone));
    let failures = (50..3000).filter(|&key| {
        let (new, old) = (Hooked(key, &fail), Hooked(key - 50, &fail));
        let step =
            || (hashed.insert(new), hashed.remove(&old), ordered.insert(new), ordered.remove(&old));
        let failed = catch_unwind(AssertUnwindSafe(step)).is_err();
        assert_eq!(hashed.iter().filter(|it| it.0 <= key).count(), hashed.len());
        assert_eq!(ordered.iter().count(), ordered.len());
        failed
    });
    assert!(failures.count() > 100);
    assert!(ordered.iter().map(|key| key.0).is_sorted());
}
