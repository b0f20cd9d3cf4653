//! A heap of a steady size under varied churn, and a model of what it holds.
//!
//! Each step replaces the item in one place with another of about its size. A step that is refused
//! memory leaves the old item there.

use std::ops::Range;

use sump::{AllocError, AllocErrorKind, Gc, GcVec, Heap, LoadError, Mutator, Pinned, Root};
use sump::{SendRoot, Trace, WeakMap, WeakRoot};

use crate::item::{Item, Shape, Token};
use crate::load::Ballast;

#[derive(Trace)]
struct Table<'gc> {
    items: GcVec<'gc, Option<Gc<'gc, Item<'gc>>>>,
    /// Each item's first number. Only collection removes an entry.
    notes: WeakMap<'gc, Item<'gc>, u64>,
}

/// What keeps an item alive.
enum Hold {
    Table,
    WatchedInTable(WeakRoot<Item<'static>>),
    Root(Root<Item<'static>>),
    SendRoot(SendRoot<Item<'static>>),
    Pin(Pinned<Item<'static>>, usize),
}

struct Model {
    table: Root<Table<'static>>,
    places: Vec<Option<(Hold, Range<u64>)>>,
    random: Random,
    makes_cycles: bool,
}

pub struct World {
    pub heap: Heap,
    model: Model,
    /// The steps that the system has refused memory.
    pub refusals: usize,
}

impl World {
    /// A world whose places are empty. When full, each takes about 2 KiB.
    pub fn new(mut heap: Heap, places: usize, seed: u64) -> Result<World, AllocError> {
        let table = heap.mutate(|m| {
            let table = m.try_alloc(Table { items: GcVec::new(), notes: WeakMap::new() })?;
            table.items.try_resize(m, places, None)?;
            Ok(m.root(table))
        })?;
        let model = Model {
            table,
            places: (0..places).map(|_| None).collect(),
            random: Random::new(seed),
            makes_cycles: heap.collector().properties().frees_cycles,
        };
        Ok(World { heap, model, refusals: 0 })
    }

    /// Takes a step in every place.
    pub fn fill(&mut self) {
        (0..self.model.places.len()).for_each(|index| self.step(index));
    }

    /// Takes `steps` in random places.
    pub fn churn(&mut self, steps: usize) {
        for _ in 0..steps {
            let index = self.model.random.below(self.model.places.len());
            self.step(index);
        }
    }

    /// Fills the world, adds `bytes` of ballast between each `steps` until that is refused, and
    /// checks that nothing was lost.
    pub fn exhaust(&mut self, bytes: usize, steps: usize) -> Ballast {
        self.fill();
        let mut ballast = Ballast::default();
        while ballast.grow(&mut self.heap, bytes) {
            self.churn(steps);
        }
        self.churn(16);
        ballast.check(&mut self.heap);
        self.check();
        ballast
    }

    fn step(&mut self, index: usize) {
        if let Err(error) = self.heap.mutate(|m| self.model.replace(m, index)) {
            assert_eq!(error.kind(), AllocErrorKind::OutOfMemory);
            self.refusals += 1;
        }
    }

    /// Checks every edge, and every item's contents.
    pub fn check(&mut self) {
        self.heap.verify().unwrap();
        let places = 0..self.model.places.len();
        self.heap.mutate(|m| places.for_each(|index| self.model.check(m, index)));
    }

    /// Drops the heap, which must be this thread's last world, and checks that every destructor ran.
    pub fn end(self) {
        drop(self);
        assert_eq!(Token::count(), 0, "destructors have not run");
    }
}

impl Model {
    fn replace(&mut self, m: Mutator<'_>, index: usize) -> Result<(), AllocError> {
        self.check(m, index);
        let (shape, numbers) = self.plan(index);
        let item = Item::new(m, shape, numbers.clone())?;
        let item = match self.random.below(8) {
            0 => m.pack(item).try_unpack(m)?,
            1 => m.load::<Item>(&m.save(item).unwrap()).map_err(|error| match error {
                LoadError::Alloc(error) => error,
                error => panic!("{error}"),
            })?,
            _ => item,
        };
        let table = self.table.get(m);
        table.notes.try_insert(m, item, numbers.start)?;
        let hold = match self.random.below(64) {
            0..8 => Hold::Root(m.root(item)),
            8..12 => Hold::SendRoot(m.send_root(item)),
            12..16 => Hold::WatchedInTable(m.try_weak_root(item)?),
            16 => Hold::Pin(m.pin(item), Gc::as_ptr(item).addr()),
            _ => Hold::Table,
        };
        let is_in_table = matches!(hold, Hold::Table | Hold::WatchedInTable(_));
        table.items.set(m, index, is_in_table.then_some(item));
        self.places[index] = Some((hold, numbers));
        Ok(())
    }

    /// A place has one class of size, so that the total stays steady.
    fn plan(&mut self, index: usize) -> (Shape, Range<u64>) {
        let shape = match Shape::ALL[self.random.below(Shape::ALL.len())] {
            Shape::Ring if !self.makes_cycles => Shape::Chain,
            shape => shape,
        };
        let (shape, least) = match index {
            // More than a chunk, several blocks, collections with large buffers, and small ones.
            _ if index % 8192 == 500 => (Shape::Words, 270_000),
            _ if index % 128 == 50 => (Shape::Words, 1000 << (index / 128 % 5)),
            _ if index % 256 == 20 => (shape, 1500),
            _ if index % 16 == 5 => (shape, 64),
            _ => (shape, 1 << (index % 4)),
        };
        let first = self.random.below(1 << 40) as u64;
        (shape, first..first + (least + self.random.below(least)) as u64)
    }

    fn check(&self, m: Mutator<'_>, index: usize) {
        let Some((hold, numbers)) = &self.places[index] else { return };
        let table = self.table.get(m);
        let item = match hold {
            Hold::Table => table.items.get(index).flatten().unwrap(),
            Hold::WatchedInTable(weak) => weak.get(m).unwrap(),
            Hold::Root(root) => root.get(m),
            Hold::SendRoot(root) => root.get(m),
            Hold::Pin(pin, address) => {
                assert_eq!(Gc::as_ptr(pin.get(m)).addr(), *address);
                pin.get(m)
            }
        };
        item.assert_holds(m, numbers.clone());
        assert_eq!(table.notes.get(m, item).as_deref(), Some(&numbers.start));
    }
}

/// A 64-bit xorshift.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % bound
    }
}
