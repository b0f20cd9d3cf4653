//! Derived types and standard containers keep their edges, on every collector.

#![forbid(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, LinkedList, VecDeque};
use std::fmt::Debug;
use std::marker::PhantomData;
use std::rc::Rc;

use sump::{Collector, Gc, GcCell, GcRefCell, Heap, Member, Mutator, Trace, Untraced};

type Edge<'gc> = Gc<'gc, Target>;

/// Logs its death, so that a missed edge shows even where freed memory still reads well.
#[derive(Trace)]
struct Target {
    number: u32,
    deaths: Rc<Cell<u32>>,
}

impl Drop for Target {
    fn drop(&mut self) {
        self.deaths.set(self.deaths.get() + 1);
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Foreign(u8);

/// Roots the value that `$build` makes, in which each `$edge()` is a new edge. After collections,
/// `$edges` must list those edges, alive and in the order they were made.
macro_rules! assert_keeps_edges {
    (|$edge:ident| $build:expr, |$value:ident| $edges:expr) => {
        for &collector in Collector::ALL {
            let mut heap = Heap::builder().collector(collector).stress(true).build().unwrap();
            let (made, deaths) = (Cell::new(0), Rc::new(Cell::new(0)));
            let root = heap.mutate(|m| {
                let $edge = || new_edge(m, &made, &deaths);
                m.root(m.alloc($build))
            });
            heap.collect();
            heap.collect();
            assert_eq!(deaths.get(), 0, "{collector} freed a reachable object");
            heap.verify().unwrap();
            let numbers: Vec<u32> = heap.mutate(|m| {
                let $value = Gc::as_ref(root.get(m));
                $edges.into_iter().map(|edge: Edge| edge.number).collect()
            });
            assert_eq!(numbers, Vec::from_iter(0..made.get()), "{collector}");
            drop((root, heap));
            assert_eq!(deaths.get(), made.get(), "{collector}");
        }
    };
}

fn new_edge<'gc>(m: Mutator<'gc>, made: &Cell<u32>, deaths: &Rc<Cell<u32>>) -> Edge<'gc> {
    m.alloc(Target { number: made.replace(made.get() + 1), deaths: deaths.clone() })
}

fn has_edges<'gc, T: Trace<'gc> + ?Sized>() -> bool {
    T::HAS_EDGES
}

#[derive(Trace, Clone, Copy)]
struct Pair<A, B = A>(A, B);

#[derive(Trace)]
enum List<T> {
    Nil,
    Cons(T, Box<Self>),
}

#[test]
fn a_struct_traces_each_field_under_a_brand_of_any_name() {
    #[derive(Trace)]
    struct Record<'heap> {
        first: Edge<'heap>,
        _name: String,
        r#type: Edge<'heap>,
    }
    assert_keeps_edges!(
        |edge| Record { first: edge(), _name: "a".into(), r#type: edge() },
        |record| [record.first, record.r#type]
    );
}

#[test]
fn an_enum_traces_the_variant_in_use() {
    #[derive(Trace)]
    enum Value<'gc> {
        Unit,
        Tuple(Edge<'gc>, Edge<'gc>),
        Named { edge: Edge<'gc> },
    }
    assert_keeps_edges!(
        |edge| [Value::Tuple(edge(), edge()), Value::Unit, Value::Named { edge: edge() }],
        |values| values.iter().flat_map(|value| match *value {
            Value::Unit => vec![],
            Value::Tuple(a, b) => vec![a, b],
            Value::Named { edge } => vec![edge],
        })
    );
}

#[test]
fn type_and_const_parameters_carry_edges() {
    #[derive(Trace)]
    struct Row<T, const N: usize = 2>([T; N]);
    assert_keeps_edges!(|edge| Pair(edge(), Row([edge(), edge()])), |pair| {
        [pair.0, pair.1.0[0], pair.1.0[1]]
    });
}

#[test]
fn a_recursive_type_traces_every_level() {
    assert_keeps_edges!(
        |edge| List::Cons(edge(), Box::new(List::Cons(edge(), Box::new(List::Nil)))),
        |list| {
            let mut rest = list;
            std::iter::from_fn(move || {
                let List::Cons(edge, tail) = rest else { return None };
                rest = tail;
                Some(*edge)
            })
        }
    );
}

#[test]
fn generic_types_may_point_at_each_other() {
    #[derive(Trace)]
    struct Even<'gc, T>(T, Option<Gc<'gc, Odd<'gc, T>>>);
    #[derive(Trace)]
    struct Odd<'gc, T>(Gc<'gc, Even<'gc, T>>);

    let mut heap = Heap::new();
    let root = heap.mutate(|m| {
        let odd = m.alloc(Odd(m.alloc(Even(m.alloc(1), None))));
        m.root(m.alloc(Even(m.alloc(2), Some(odd))))
    });
    heap.collect();
    assert_eq!(heap.mutate(|m| *root.get(m).1.unwrap().0.0), 1);
}

#[test]
fn the_users_bounds_hold_under_every_brand() {
    #[derive(Trace)]
    struct Bounded<'gc, T: Trace<'gc> + Copy + 'gc, K: Debug + 'static>(Edge<'gc>, T, K)
    where
        Option<T>: Clone,
        Self: Sized;
    assert_keeps_edges!(|edge| Bounded(edge(), edge(), 'k'), |value| [value.0, value.1]);
}

#[test]
fn a_static_parameter_may_have_bounds_that_name_the_brand() {
    trait Language<'gc> {
        type Value: Trace<'gc>;
    }
    impl<'gc> Language<'gc> for Foreign {
        type Value = Edge<'gc>;
    }
    #[derive(Trace)]
    struct Frame<'gc, L: Language<'gc> + 'static, K: Trace<'gc> + 'static>(L::Value, K);
    assert_keeps_edges!(|edge| Frame::<Foreign, u8>(edge(), 1), |frame| [frame.0]);
}

#[test]
fn a_generic_type_may_hold_cells() {
    #[derive(Trace)]
    struct Cells<'gc, T: Copy, U>(GcCell<T>, Member<'gc, U>, GcRefCell<T>);
    assert_keeps_edges!(
        |edge| {
            let (first, second) = (edge(), edge());
            Cells(GcCell::new(first), Member::new(second), GcRefCell::new(first))
        },
        |cells| [cells.0.get(), cells.1.get().unwrap()]
    );
}

#[test]
fn an_associated_type_is_traced() {
    #[derive(Trace)]
    struct Peeked<'gc, I: IntoIterator>(Edge<'gc>, I::Item, I)
    where
        I::Item: Trace<'gc>;
    assert_keeps_edges!(|edge| Peeked(edge(), edge(), Some(edge())), |value| {
        [value.0, value.1, value.2.unwrap()]
    });
}

#[test]
fn a_static_parameter_needs_trace_only_where_it_is_traced() {
    #[derive(Trace)]
    struct Cache<'gc, K: 'static, L, T>(HashMap<K, Edge<'gc>>, Rc<L>, T)
    where
        L: 'static,
        T: 'static;
    assert_keeps_edges!(
        |edge| Cache(HashMap::from([(Foreign(1), edge())]), Rc::new(Foreign(2)), 3),
        |cache| [cache.0[&Foreign(1)]]
    );
}

#[test]
fn a_skipped_field_holds_any_static_type_and_is_dropped() {
    #[derive(Trace)]
    struct Skips<'gc, T>(#[trace(skip)] T, Edge<'gc>);
    let witness = Rc::new(());
    assert_keeps_edges!(|edge| Skips((Foreign(1), witness.clone()), edge()), |value| [value.1]);
    assert_eq!(Rc::strong_count(&witness), 1);
}

#[test]
fn phantom_data_may_name_the_brand() {
    #[derive(Trace)]
    struct Tagged<'gc, T, Tag: 'static>(T, PhantomData<(&'gc (), Tag)>);
    assert_keeps_edges!(|edge| Tagged(edge(), PhantomData::<(_, Foreign)>), |value| [value.0]);
}

#[test]
fn field_types_may_come_from_macros() {
    macro_rules! optional {
        ($ty:ty) => { Option<$ty> };
    }
    macro_rules! declare {
        ($name:ident, $brand:lifetime, $field:ident: $ty:ty) => {
            #[derive(Trace)]
            struct $name<$brand> {
                $field: $ty,
            }
        };
    }
    declare!(Made, 'gc, edge: optional!(Edge<'gc>));
    assert_keeps_edges!(|edge| Made { edge: Some(edge()) }, |made| made.edge);
}

#[test]
fn the_users_names_do_not_capture_the_derives() {
    #[allow(dead_code, reason = "they exist to be in the way")]
    mod hostile {
        mod sump {}
        mod core {}
        trait Drop {}
        trait Sized {}
        trait Trace {}
        struct Visitor;
        fn skipped_field_must_be_static() {}

        #[derive(::sump::Trace)]
        pub struct Cell<T>(pub T);

        impl<T> Cell<T> {
            fn trace<V>(&self, _: &mut V) {}
            fn trace_mut<V>(&mut self, _: &mut V) {}
        }

        #[derive(::sump::Trace)]
        pub struct Holder<'gc, V>(pub Cell<super::Edge<'gc>>, pub V, #[trace(skip)] pub u8);
    }
    assert_keeps_edges!(|edge| hostile::Holder(hostile::Cell(edge()), edge(), 0), |holder| {
        [holder.0.0, holder.1]
    });
}

#[test]
fn the_derive_adds_no_destructor() {
    assert!(!std::mem::needs_drop::<Pair<Edge>>());
}

#[test]
fn a_type_has_edges_if_it_has_a_brand_or_a_parameter_with_edges() {
    #[derive(Trace)]
    enum Never {}
    #[derive(Trace)]
    struct Unsized<T: ?Sized>(u8, T);

    assert!(has_edges::<Pair<u8, Edge>>() && has_edges::<List<Edge>>());
    assert!(has_edges::<Unsized<[Edge]>>() && has_edges::<Result<u8, Edge>>());
    assert!(!has_edges::<Pair<u8>>() && !has_edges::<List<String>>());
    assert!(!has_edges::<Never>() && !has_edges::<Target>() && !has_edges::<Unsized<str>>());
    assert!(!has_edges::<(Vec<u8>, Box<str>, Rc<RefCell<Foreign>>, fn(u8) -> u8)>());
}

#[test]
fn options_results_and_tuples_keep_their_edges() {
    assert_keeps_edges!(|edge| [Some(edge()), None], |all| all.iter().flatten().copied());
    assert_keeps_edges!(|edge| [Ok(edge()), Err(edge())], |all| {
        all.map(|(Ok(edge) | Err(edge))| edge)
    });
    assert_keeps_edges!(|edge| (edge(), 1, 2, 3, 4, edge(), 6, 7, 8, 9, 10, edge()), |tuple| {
        [tuple.0, tuple.5, tuple.11]
    });
    assert_keeps_edges!(|edge| (Untraced(Foreign(1)), edge()), |tuple| [tuple.1]);
}

#[test]
fn sequences_keep_their_edges() {
    assert_keeps_edges!(|edge| Box::new(edge()), |boxed| [**boxed]);
    assert_keeps_edges!(|edge| Box::<[_]>::from([edge(), edge()]), |slice| slice.iter().copied());
    assert_keeps_edges!(|edge| LinkedList::from([edge(), edge()]), |list| list.clone());
    assert_keeps_edges!(|edge| Vec::from_iter((0..10_000).map(|_| edge())), |vec| vec.clone());
}

#[test]
fn a_deque_that_wraps_round_keeps_both_halves() {
    assert_keeps_edges!(
        |edge| {
            let mut deque = VecDeque::with_capacity(4);
            deque.push_front(edge());
            deque.push_back(edge());
            assert!(!deque.as_slices().1.is_empty());
            deque
        },
        |deque| deque.clone()
    );
}

#[test]
fn maps_keep_the_edges_in_their_values() {
    assert_keeps_edges!(|edge| HashMap::from([("a", edge()), ("b", edge())]), |map| {
        [map["a"], map["b"]]
    });
    assert_keeps_edges!(|edge| BTreeMap::from([(1, edge()), (2, edge())]), |map| {
        map.values().copied()
    });
}
