//! A graph with one of everything. `version-1.sump` holds it, so these types never change.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::convert::Infallible;

use sump::{External, Gc, GcCell, GcMap, GcRefCell, GcVec, Identity, Member, Mutator, Save, Thin};
use sump::{Trace, Weak, WeakMap, WeakMember, WeakSet, WithTail, rebrand_dyn, save_dyn, unsize};

#[derive(Trace, Save)]
pub struct World<'gc> {
    nodes: GcVec<'gc, Gc<'gc, Node<'gc>>>,
    by_identity: GcMap<'gc, Identity<'gc, Node<'gc>>, u32>,
    by_name: GcMap<'gc, Gc<'gc, str>, Value<'gc>>,
    shapes: Vec<Gc<'gc, dyn Shape<'gc> + 'gc>>,
    square: Gc<'gc, Square<'gc>>,
    weak: [Weak<'gc, Node<'gc>>; 2],
    weak_shapes: [WeakMember<'gc, dyn Shape<'gc> + 'gc>; 2],
    interned: WeakSet<'gc, str>,
    notes: WeakMap<'gc, Node<'gc>, Gc<'gc, Node<'gc>>>,
    row: Thin<'gc, WithTail<String, GcCell<Option<Gc<'gc, Node<'gc>>>>>>,
    units: Gc<'gc, [()]>,
    plain: GcRefCell<Plain>,
    charge: External,
}

#[derive(Trace, Save)]
#[save(after = Self::measure)]
pub struct Node<'gc> {
    name: String,
    next: Member<'gc, Node<'gc>>,
    #[save(skip)]
    length_of_next: Cell<usize>,
}

impl<'gc> Node<'gc> {
    fn new(m: Mutator<'gc>, name: &str) -> Gc<'gc, Self> {
        m.alloc(Node { name: name.into(), next: Member::null(), length_of_next: Cell::new(0) })
    }

    fn measure(&self, _: Mutator<'gc>) -> Result<(), Infallible> {
        self.length_of_next.set(self.next.get().map_or(0, |next| next.name.chars().count()));
        Ok(())
    }
}

#[derive(Trace, Save)]
enum Value<'gc> {
    Nil,
    List(GcVec<'gc, Value<'gc>>),
    Boxed { inner: Box<Value<'gc>> },
}

#[derive(Debug, PartialEq, Trace, Save)]
struct Plain {
    scalars: (bool, char, i8, u16, i32, u64, i128, isize, f32, f64),
    outcome: Result<Box<str>, ()>,
    queue: VecDeque<RefCell<u8>>,
    sorted: BTreeMap<String, BTreeSet<u8>>,
    hashed: HashMap<u8, Box<[u16]>>,
}

fn plain() -> Plain {
    Plain {
        scalars: (true, 'é', -1, 2, -3, u64::MAX, i128::MIN, -4, 0.5, -0.25),
        outcome: Ok("日本".into()),
        queue: [1, 2].map(RefCell::new).into(),
        sorted: [("a".into(), [1, 2].into()), ("b".into(), [].into())].into(),
        hashed: [(1, [300].into())].into(),
    }
}

pub trait Shape<'gc> {
    fn area(&self) -> f64;
}
rebrand_dyn!(for<'gc> dyn Shape<'gc> + 'gc);
save_dyn!(for<'gc> dyn Shape<'gc> + 'gc => Square<'gc>, Dot);

#[derive(Trace, Save)]
struct Square<'gc>(Gc<'gc, f64>);

impl<'gc> Shape<'gc> for Square<'gc> {
    fn area(&self) -> f64 {
        *self.0 * *self.0
    }
}

#[derive(Trace, Save)]
struct Dot;

impl Shape<'_> for Dot {
    fn area(&self) -> f64 {
        0.0
    }
}

impl<'gc> World<'gc> {
    pub fn new(m: Mutator<'gc>) -> Gc<'gc, Self> {
        let nodes: Vec<_> = (0..12).map(|index| Node::new(m, &format!("n{index}"))).collect();
        let (square, stray) = (m.alloc(Square(m.alloc(3.0))), Node::new(m, "stray"));
        let dot = || unsize!(m.alloc(Dot) => dyn Shape<'_>);
        let shapes = vec![unsize!(square => dyn Shape<'_>), dot(), dot()];
        let world = m.alloc(World {
            nodes: GcVec::new(),
            by_identity: GcMap::new(),
            by_name: GcMap::new(),
            weak: [Weak::new(m, nodes[5]), Weak::new(m, stray)],
            weak_shapes: [WeakMember::new(m, shapes[0]), WeakMember::new(m, dot())],
            shapes,
            square,
            interned: WeakSet::new(),
            notes: WeakMap::new(),
            row: Thin::new(m.alloc_with_tail("row".into(), 2, |at| GcCell::new(Some(nodes[at])))),
            units: m.alloc_slice(&[(); 3]),
            plain: GcRefCell::new(plain()),
            charge: External::new(m, 100),
        });
        for (index, &node) in nodes.iter().enumerate() {
            node.next.set(m, Some(nodes[(index + 1) % 12]));
            world.nodes.push(m, node);
            world.by_identity.insert(m, Identity(node), index as u32);
        }
        let list = GcVec::new();
        list.push(m, Value::Boxed { inner: Box::new(Value::Nil) });
        world.by_name.insert(m, world.interned.intern(m, m.alloc_str("list")), Value::List(list));
        world.interned.intern(m, m.alloc_str("unused"));
        // The second key is alive only through the first entry.
        let middle = Node::new(m, "middle");
        world.notes.insert(m, nodes[0], middle);
        world.notes.insert(m, middle, Node::new(m, "last"));
        world.notes.insert(m, stray, stray);
        world
    }

    /// Panics unless this is a loaded copy of a new world.
    pub fn check(&self, m: Mutator<'gc>) {
        let node = |index| self.nodes.get(index).unwrap();
        for index in 0..12 {
            assert_eq!(node(index).name, format!("n{index}"));
            assert!(Gc::ptr_eq(node(index).next.get().unwrap(), node((index + 1) % 12)));
            assert_eq!(self.by_identity.get(m, &Identity(node(index))), Some(index as u32));
        }
        assert_eq!(node(9).length_of_next.get(), 3);

        let list = self.by_name.borrow(m, "list").unwrap();
        let Value::List(list) = &*list else { panic!("it is not a list") };
        let list = list.as_slice(m);
        assert!(matches!(&*list, [Value::Boxed { inner }] if matches!(**inner, Value::Nil)));

        assert_eq!(Vec::from_iter(self.shapes.iter().map(|it| it.area())), [9.0, 0.0, 0.0]);
        assert!(Gc::ptr_eq(Gc::downcast(self.shapes[0]).unwrap(), self.square));
        assert!(!Gc::ptr_eq(self.shapes[1], self.shapes[2]));

        assert!(Gc::ptr_eq(self.weak[0].upgrade(m).unwrap(), node(5)));
        assert!(self.weak[1].upgrade(m).is_none());
        assert_eq!(self.weak_shapes[0].get(m).unwrap().area(), 9.0);
        assert!(self.weak_shapes[1].get(m).is_none());
        assert_eq!((self.interned.len(), self.notes.len()), (1, 2));
        assert!(self.interned.get(m, "list").is_some());
        let middle = *self.notes.get(m, node(0)).unwrap();
        assert_eq!(self.notes.get(m, middle).unwrap().name, "last");

        assert_eq!((&*self.row.head, self.row.tail.len(), self.units.len()), ("row", 2, 3));
        assert!(Gc::ptr_eq(self.row.tail[1].get().unwrap(), node(1)));
        assert_eq!((&*self.plain.borrow(m), self.charge.bytes()), (&plain(), 100));
    }

    /// Reads and changes a world of any contents.
    pub fn exercise(&self, m: Mutator<'gc>) {
        for node in &self.nodes {
            assert!(str::from_utf8(node.name.as_bytes()).is_ok());
            self.by_identity.remove(m, &Identity(node));
            self.notes.insert(m, node, Node::new(m, "new"));
            node.next.set(m, self.weak[0].upgrade(m));
        }
        self.nodes.push(m, Node::new(m, "new"));
        self.by_name.insert(m, self.interned.intern(m, m.alloc_str("list")), Value::Nil);
        let weak = self.weak_shapes.iter().filter_map(|weak| weak.get(m));
        std::hint::black_box(weak.chain(self.shapes.clone()).map(|it| it.area()).sum::<f64>());
        self.row.tail.iter().for_each(|cell| cell.set(m, self.nodes.last()));
    }
}
