//! Objects of many shapes. Each holds a range of numbers, so that a loss or a mix-up shows.

use std::cell::Cell;
use std::ops::Range;

use sump::{AllocError, Gc, GcMap, GcVec, Member, Mutator, Pack, Save, Trace, Weak};

thread_local!(static TOKENS: Cell<usize> = const { Cell::new(0) });

/// Counts the values on this thread whose destructors have yet to run.
pub struct Token(());

impl Token {
    pub fn count() -> usize {
        TOKENS.get()
    }
}

impl Default for Token {
    fn default() -> Self {
        TOKENS.set(TOKENS.get() + 1);
        Token(())
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        Token::default()
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        TOKENS.set(TOKENS.get().checked_sub(1).expect("a destructor ran twice"));
    }
}

#[derive(Trace, Pack, Save)]
pub struct Owner {
    number: String,
    #[trace(skip)]
    #[save(skip)]
    _token: Token,
}

#[derive(Trace, Pack, Save)]
pub struct Link<'gc> {
    number: u64,
    next: Member<'gc, Link<'gc>>,
}

#[derive(Trace, Pack, Save)]
pub enum Item<'gc> {
    Words(Gc<'gc, [u64]>),
    Vector(GcVec<'gc, Gc<'gc, u64>>),
    Map(GcMap<'gc, u64, Gc<'gc, u64>>),
    Owners(GcVec<'gc, Gc<'gc, Owner>>),
    Watched(GcVec<'gc, (Gc<'gc, u64>, Weak<'gc, u64>)>),
    Links(Gc<'gc, Link<'gc>>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Words,
    Vector,
    Map,
    Owners,
    Watched,
    Chain,
    Ring,
}

impl Shape {
    pub const ALL: [Shape; 7] = {
        use Shape::*;
        [Words, Vector, Map, Owners, Watched, Chain, Ring]
    };
}

impl<'gc> Item<'gc> {
    /// An item that holds `numbers`, which are not empty. Its collections grow one by one.
    pub fn new(
        m: Mutator<'gc>,
        shape: Shape,
        mut numbers: Range<u64>,
    ) -> Result<Gc<'gc, Self>, AllocError> {
        let item = match shape {
            Shape::Words => {
                let word = |index| numbers.start + index as u64;
                Item::Words(m.try_alloc_slice_with(numbers.clone().count(), word)?)
            }
            Shape::Vector => Item::Vector(vector(m, numbers, |number| m.try_alloc(number))?),
            Shape::Map => {
                let map = GcMap::new();
                numbers.try_for_each(|key| map.try_insert(m, key, m.try_alloc(key)?).map(drop))?;
                Item::Map(map)
            }
            Shape::Owners => Item::Owners(vector(m, numbers, |number| {
                m.try_alloc(Owner { number: number.to_string(), _token: Token::default() })
            })?),
            Shape::Watched => Item::Watched(vector(m, numbers, |number| {
                let target = m.try_alloc(number)?;
                Ok((target, Weak::try_new(m, target)?))
            })?),
            Shape::Chain | Shape::Ring => {
                let link = |number| m.try_alloc(Link { number, next: Member::null() });
                let first = link(numbers.start)?;
                let last = numbers.skip(1).try_fold(first, |last, number| {
                    link(number).inspect(|&next| last.next.set(m, Some(next)))
                })?;
                last.next.set(m, (shape == Shape::Ring).then_some(first));
                Item::Links(first)
            }
        };
        m.try_alloc(item)
    }

    #[track_caller]
    pub fn assert_holds(&self, m: Mutator<'gc>, numbers: Range<u64>) {
        let expected = numbers.clone();
        let is_whole = match self {
            Item::Words(words) => expected.eq(words.iter().copied()),
            Item::Vector(vector) => expected.eq(vector.iter().map(|number| *number)),
            Item::Map(map) => {
                map.len() == expected.clone().count() && { expected }
                    .all(|key| map.get(m, &key).is_some_and(|value| *value == key))
            }
            Item::Owners(owners) => {
                expected.eq(owners.iter().map(|owner| owner.number.parse::<u64>().unwrap()))
            }
            Item::Watched(pairs) => expected.eq(pairs.iter().filter_map(|(target, weak)| {
                weak.upgrade(m).filter(|&it| Gc::ptr_eq(it, target)).map(|number| *number)
            })),
            Item::Links(first) => {
                let next = |link: &Gc<'gc, Link<'gc>>| {
                    link.next.get().filter(|&next| !Gc::ptr_eq(next, *first))
                };
                expected.eq(std::iter::successors(Some(*first), next).map(|link| link.number))
            }
        };
        assert!(is_whole, "an item no longer holds {numbers:?}");
    }
}

fn vector<'gc, T: Trace<'gc>>(
    m: Mutator<'gc>,
    mut numbers: Range<u64>,
    element: impl Fn(u64) -> Result<T, AllocError>,
) -> Result<GcVec<'gc, T>, AllocError> {
    let vector = GcVec::new();
    numbers.try_for_each(|number| vector.try_push(m, element(number)?))?;
    Ok(vector)
}
