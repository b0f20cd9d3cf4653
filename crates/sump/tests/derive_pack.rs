//! Derived types and those of the standard library arrive as they were sent.

#![forbid(unsafe_code)]

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Mutex, RwLock, mpsc};
use std::time::Duration;

use sump::{Gc, GcMap, Heap, Message, Mutator, Pack, Rootable, Trace, Untraced};

fn wrap<'gc, T: Pack<'gc> + Rootable>(m: Mutator<'gc>, value: T) -> Message<T::Rooted> {
    m.pack(m.alloc(value))
}

/// Checks that the copy of each value prints as the value does.
macro_rules! assert_copies {
    ($($value:expr),+ $(,)?) => {$(
        let message = Heap::new().mutate(|m| wrap(m, $value));
        let copy = Heap::new().mutate(|m| format!("{:?}", *message.unpack(m)));
        assert_eq!(copy, format!("{:?}", $value));
    )+};
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Foreign(u8);

#[test]
fn leaves_are_copied() {
    assert_copies!(
        (1_u8, -2_i128, 3.5_f32, 'é', true, (), NonZero::new(4_u16), Duration::from_millis(5)),
        ("static", String::from("owned"), Box::<str>::from("boxed"), Cow::from("cow")),
        (PathBuf::from("a/b"), 1..4, Untraced(Foreign(1)), Arc::new(Foreign(2))),
        (BTreeSet::from([2, 1]), HashSet::from([Foreign(3)])),
        (Cell::new(1), RefCell::new(Foreign(2)), OnceCell::from(3), OnceCell::<u8>::new()),
        (AtomicU32::new(4), Mutex::new(Foreign(5)), RwLock::new(Foreign(6))),
    );
}

#[test]
fn containers_are_copied() {
    assert_copies!(
        (Some(1), None::<String>, Ok::<u8, char>(2), Err::<u8, char>('e'), Box::new(3)),
        (vec![[1_u16, 2], [3, 4]], vec![(); 3], vec![vec!["a".to_string()], vec![]]),
        (Box::<[u8]>::from([1, 2]), VecDeque::from([3, 4]), LinkedList::from([Some(5), None])),
        (BTreeMap::from([(2, 'b'), (1, 'a')]), HashMap::from([(Foreign(1), vec![1])])),
    );
}

#[test]
fn structs_and_enums_of_every_form_are_copied() {
    #[derive(Debug, Trace, Pack)]
    struct Unit;
    #[derive(Debug, Trace, Pack)]
    enum Never {}
    #[derive(Debug, Trace, Pack)]
    #[repr(u8)]
    enum Form {
        Plain = 7,
        Tuple(Unit, Option<Never>) = 3,
        Named { r#type: u8, stream: String } = 1,
    }
    assert_copies!([
        Form::Named { r#type: 1, stream: "s".into() },
        Form::Tuple(Unit, None),
        Form::Plain
    ]);
}

#[test]
fn generic_and_recursive_types_are_copied() {
    #[derive(Debug, Trace, Pack)]
    enum List<T, const N: usize = 2> {
        Nil,
        Cons([T; N], Box<Self>),
    }
    assert_copies!(List::Cons([1, 2], Box::new(List::Cons([3, 4], Box::new(List::Nil)))));

    #[derive(Trace, Pack)]
    struct Even<'heap, T>(T, Option<Gc<'heap, Odd<'heap, T>>>);
    #[derive(Trace, Pack)]
    struct Odd<'heap, T>(Gc<'heap, Even<'heap, T>>);

    let message = Heap::new().mutate(|m| {
        let odd = m.alloc(Odd(m.alloc(Even(m.alloc(1), None))));
        wrap(m, Even(m.alloc(2), Some(odd)))
    });
    assert_eq!(Heap::new().mutate(|m| *message.unpack(m).1.unwrap().0.0), 1);
}

#[test]
fn parameters_are_bounded_by_how_they_are_used() {
    #[derive(Trace, Pack)]
    struct Tables<'gc, T: Trace<'gc> + Hash, K, S, D: Trace<'gc> + 'static, Tag: 'static>
    where
        K: Hash + Eq + 'static,
        S: BuildHasher + 'static,
    {
        traced: GcMap<'gc, T, D>,
        keyed: HashMap<K, T, S>,
        tag: PhantomData<(&'gc (), Tag)>,
    }

    let message = Heap::new().mutate(|m| {
        let (key, traced) = (m.alloc(1), GcMap::new());
        traced.insert(m, key, 'd');
        let keyed: HashMap<_, _, RandomState> = [(Foreign(2), key)].into();
        wrap(m, Tables { traced, keyed, tag: PhantomData::<(_, *const u8)> })
    });
    Heap::new().mutate(|m| {
        let tables = message.unpack(m);
        assert_eq!(tables.traced.get(m, &tables.keyed[&Foreign(2)]), Some('d'));
    });
}

#[test]
fn a_skipped_field_is_cloned() {
    #[derive(Trace, Pack)]
    struct Request<T>(#[trace(skip)] mpsc::Sender<T>, fn(u8) -> T);

    let (sender, receiver) = mpsc::channel();
    let message = Heap::new().mutate(|m| wrap(m, Request(sender, Cell::new)));
    Heap::new().mutate(|m| {
        let Request(reply, answer) = &*message.unpack(m);
        reply.send(answer(7)).unwrap();
    });
    drop(message);
    assert_eq!(Vec::from_iter(receiver), [Cell::new(7)]);
}

#[test]
fn a_method_named_pack_is_reached_through_an_edge() {
    #[derive(Trace, Pack)]
    struct Parcel(u32);

    impl Parcel {
        fn pack(&self) -> u32 {
            self.0
        }
    }

    Heap::new().mutate(|m| assert_eq!(m.pack(m.alloc(Parcel(2))).unpack(m).pack(), 2));
}
