//! Each container does what std's does, through random operations among other allocations.

use std::collections as model;
use std::fmt::Write;
use std::ops::{Bound, RangeBounds};

use sump_zone::Zone;
use sump_zone::collections::{HashMap, HashSet, OrderedMap, OrderedSet, String, Vec, VecDeque};

use crate::Rng;

/// Evaluates an expression for the container and for its model, which must agree.
macro_rules! both {
    ($ours:ident, $model:ident, |$it:ident| $expression:expr) => {
        assert_eq!(
            {
                let $it = &mut $ours;
                $expression
            },
            {
                let $it = &mut $model;
                $expression
            }
        )
    };
}

/// Calls `step` many times. Now and then it allocates, so that a container is not the last block.
fn steps(rng: &mut Rng, zone: &Zone, mut step: impl FnMut(&mut Rng)) {
    let mut neighbours = vec![];
    for _ in 0..600 {
        if rng.usize(..16) == 0 {
            neighbours.push(zone.alloc_slice_with(rng.usize(..200), |_| 0xA5u8));
        }
        step(rng);
    }
    assert!(neighbours.iter().all(|bytes| bytes.iter().all(|&byte| byte == 0xA5)));
}

/// Takes items from either end, as the bits of `pattern` say.
fn from_both_ends<I: DoubleEndedIterator>(
    mut items: I,
    mut pattern: u64,
) -> std::vec::Vec<I::Item> {
    let next = || {
        pattern = pattern.rotate_right(1);
        if pattern & 1 == 0 { items.next() } else { items.next_back() }
    };
    std::iter::from_fn(next).collect()
}

fn bounds(rng: &mut Rng) -> (Bound<u16>, Bound<u16>) {
    let mut bound = || {
        let key = rng.u16(..210);
        [Bound::Included(key), Bound::Excluded(key), Bound::Unbounded][rng.usize(..3)]
    };
    (bound(), bound())
}

pub fn vector(rng: &mut Rng) {
    let zone = Zone::new();
    let (mut ours, mut model) = (Vec::new_in(&zone), vec![]);
    steps(rng, &zone, |rng| {
        let (value, at, count) = (rng.u16(..9), rng.usize(..=model.len()), rng.u16(..40));
        match rng.usize(..20) {
            0 => both!(ours, model, |it| it.pop()),
            1 => both!(ours, model, |it| it.insert(at, value)),
            2 if at < model.len() => both!(ours, model, |it| it.remove(at)),
            3 if at < model.len() => both!(ours, model, |it| it.swap_remove(at)),
            4 => both!(ours, model, |it| it.extend(0..count)),
            5 => both!(ours, model, |it| it.extend((0..count).filter(|n| n % 3 == 0))),
            6 => both!(ours, model, |it| it.extend_from_slice(&[value; 11])),
            7 => both!(ours, model, |it| it.resize(at + usize::from(count), value)),
            8 => both!(ours, model, |it| it.retain(|&other| other != value)),
            9 => both!(ours, model, |it| it.dedup()),
            10 => both!(ours, model, |it| from_both_ends(it.drain(at / 2..at), 6)),
            11 => both!(ours, model, |it| it.truncate(at * 4)),
            12 => both!(ours, model, |it| it.reverse()),
            13 => both!(ours, model, |it| from_both_ends(it.clone().into_iter(), 6)),
            14 => ours = ours.clone(),
            15 if value == 0 => both!(ours, model, |it| it.clear()),
            _ => both!(ours, model, |it| it.push(value)),
        }
        assert_eq!(ours, model);
    });
    both!(ours, model, |it| format!("{it:?}"));
    assert_eq!(ours.into_slice(), model);
}

pub fn string(rng: &mut Rng) {
    let zone = Zone::new();
    let (mut ours, mut model) = (String::new_in(&zone), std::string::String::new());
    steps(rng, &zone, |rng| {
        let (letter, at) = (rng.choice(['a', 'é', '字', '🦀']).unwrap(), rng.usize(..900));
        match rng.usize(..9) {
            0 => both!(ours, model, |it| it.pop()),
            1 => both!(ours, model, |it| it.push_str("zône")),
            2 => both!(ours, model, |it| write!(it, "{at}{letter:>4}")),
            3 if model.is_char_boundary(at) => both!(ours, model, |it| it.truncate(at)),
            4 => both!(ours, model, |it| it.extend([letter, 'b'])),
            5 => both!(ours, model, |it| it.extend(["", "ß"])),
            6 if at < 20 => both!(ours, model, |it| it.clear()),
            7 => ours = ours.clone(),
            _ => both!(ours, model, |it| it.push(letter)),
        }
        assert_eq!(ours, model);
    });
    both!(ours, model, |it| format!("{it:?} {it:.5}"));
    assert_eq!(*ours.into_str(), *model);
}

pub fn deque(rng: &mut Rng) {
    let zone = Zone::new();
    let (mut ours, mut model) = (VecDeque::new_in(&zone), model::VecDeque::new());
    steps(rng, &zone, |rng| {
        let (value, at, pattern) = (rng.u32(..), rng.usize(..=model.len()), rng.u64(..));
        match rng.usize(..14) {
            0 | 1 => both!(ours, model, |it| it.pop_front()),
            2 | 3 => both!(ours, model, |it| it.pop_back()),
            4..=6 => both!(ours, model, |it| it.push_front(value)),
            7 => both!(ours, model, |it| it.extend(0..value % 5)),
            8 => both!(ours, model, |it| it.get_mut(at).map(|old| *old = value)),
            9 => both!(ours, model, |it| it.iter_mut().zip(0..).for_each(|(n, i)| *n ^= i)),
            10 if value % 8 == 0 => ours = ours.clone(),
            11 if value % 16 == 0 => both!(ours, model, |it| it.clear()),
            12 => both!(ours, model, |it| it.reserve(at)),
            _ => both!(ours, model, |it| it.push_back(value)),
        }
        both!(ours, model, |it| (it.len(), it.iter().len(), it.front(), it.back(), it.get(at)));
        both!(ours, model, |it| from_both_ends(it.iter(), pattern));
    });
    both!(ours, model, |it| format!("{it:?}"));
}

/// A step that means the same to either kind of map.
macro_rules! map_step {
    ($rng:ident, $ours:ident, $model:ident) => {
        let (key, value) = ($rng.u16(..200), $rng.u32(..));
        match $rng.usize(..12) {
            0..=2 => both!($ours, $model, |it| it.remove(&key)),
            3 => both!($ours, $model, |it| it.get_mut(&key).map(|old| *old = value)),
            4 => assert_eq!(
                $ours.get_or_insert_with(key, || value),
                $model.entry(key).or_insert(value)
            ),
            5 => both!($ours, $model, |it| it.extend((key..key + 4).zip(0..))),
            6 => both!($ours, $model, |it| it.iter_mut().for_each(|(_, old)| *old ^= value)),
            7 if key < 40 => both!($ours, $model, |it| it.retain(|_, old| (*old ^ value) % 4 > 0)),
            8 if key < 4 => both!($ours, $model, |it| it.clear()),
            9 if key < 40 => {
                let copy = $ours.clone();
                assert_eq!(copy, $ours);
                $ours.insert(u16::MAX, 0);
                assert_ne!(copy, $ours);
                $ours = copy;
            }
            _ => both!($ours, $model, |it| it.insert(key, value)),
        }
        both!($ours, $model, |it| (it.len(), it.is_empty(), it.get(&key), it.contains_key(&key)));
    };
}

macro_rules! set_step {
    ($rng:ident, $ours:ident, $model:ident) => {
        let key = $rng.u16(..200);
        match $rng.usize(..9) {
            0..=2 => both!($ours, $model, |it| it.remove(&key)),
            3 => both!($ours, $model, |it| it.extend(key..key + 4)),
            4 if key < 40 => both!($ours, $model, |it| it.retain(|old| (old ^ key) % 4 > 0)),
            5 if key < 4 => both!($ours, $model, |it| it.clear()),
            6 if key < 40 => assert_eq!($ours, $ours.clone()),
            _ => both!($ours, $model, |it| it.insert(key)),
        }
        both!($ours, $model, |it| (it.len(), it.is_empty(), it.contains(&key)));
    };
}

pub fn hash_map(rng: &mut Rng) {
    let zone = Zone::new();
    let (mut ours, mut model) = (HashMap::new_in(&zone), model::HashMap::new());
    steps(rng, &zone, |rng| {
        map_step!(rng, ours, model);
    });
    both!(ours, model, |it| it.iter().collect::<model::BTreeMap<_, _>>());
    both!(ours, model, |it| it.keys().zip(it.values()).collect::<model::BTreeMap<_, _>>());
}

pub fn hash_set(rng: &mut Rng) {
    let zone = Zone::new();
    let (mut ours, mut model) = (HashSet::new_in(&zone), model::HashSet::new());
    steps(rng, &zone, |rng| {
        set_step!(rng, ours, model);
    });
    both!(ours, model, |it| (it.get(&7), it.iter().collect::<model::BTreeSet<_>>()));
}

pub fn ordered_map(rng: &mut Rng) {
    let zone = Zone::new();
    let (mut ours, mut model) = (OrderedMap::new_in(&zone), model::BTreeMap::new());
    steps(rng, &zone, |rng| {
        map_step!(rng, ours, model);
        let (range, pattern) = (bounds(rng), rng.u64(..));
        match rng.usize(..16) {
            0 => both!(ours, model, |it| it.pop_first()),
            1 => both!(ours, model, |it| it.pop_last()),
            _ => both!(ours, model, |it| (it.first_key_value(), it.last_key_value())),
        }
        both!(ours, model, |it| from_both_ends(it.iter(), pattern));
        // std's `range` panics if the range is backwards.
        let inside = model.iter_mut().filter(|(key, _)| range.contains(*key));
        let inside = from_both_ends(inside, pattern);
        assert_eq!(from_both_ends(ours.range_mut(range), pattern), inside);
    });
    both!(ours, model, |it| format!("{it:?}"));
    both!(ours, model, |it| from_both_ends(it.keys(), 5));
    both!(ours, model, |it| from_both_ends(it.values(), 5));
}

pub fn ordered_set(rng: &mut Rng) {
    let zone = Zone::new();
    let (mut ours, mut model) = (OrderedSet::new_in(&zone), model::BTreeSet::new());
    steps(rng, &zone, |rng| {
        set_step!(rng, ours, model);
        match rng.usize(..16) {
            0 => both!(ours, model, |it| it.pop_first()),
            1 => both!(ours, model, |it| it.pop_last()),
            _ => both!(ours, model, |it| (it.first(), it.last())),
        }
        let range = bounds(rng);
        assert!(ours.range(range).eq(model.iter().filter(|key| range.contains(*key))));
    });
    both!(ours, model, |it| format!("{it:?}"));
}
