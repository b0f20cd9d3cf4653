//! What changed between two snapshots. An object is the same if its id and its type are.

use std::collections::HashMap;

use serde::Serialize;

use super::heap::{Heap, Totals};
use super::report::{Object, largest, text};
use super::types::Types;

/// What a comparison needs of the earlier snapshot.
pub struct Census {
    types: Types,
    totals: Vec<Totals>,
    /// Sorted by id.
    entries: Vec<Entry>,
}

struct Entry {
    id: u32,
    type_index: u32,
    self_size: u64,
    retained_size: u64,
}

#[derive(Serialize)]
pub struct Growth {
    #[serde(flatten)]
    pub total: Change,
    pub types: Vec<TypeGrowth>,
    pub objects: Vec<ObjectGrowth>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Change {
    pub added_count: u64,
    pub added_size: u64,
    pub removed_count: u64,
    pub removed_size: u64,
    pub count_change: i64,
    /// This includes objects that stayed and changed their size.
    pub self_size_change: i64,
}

#[derive(Serialize)]
pub struct TypeGrowth {
    pub name: String,
    #[serde(flatten)]
    pub change: Change,
}

#[derive(Serialize)]
pub struct ObjectGrowth {
    #[serde(flatten)]
    pub object: Object,
    pub is_new: bool,
    pub retained_size_change: i64,
}

impl Census {
    pub fn new(heap: Heap) -> Self {
        let entry = |node| Entry {
            id: heap.nodes.id(node),
            type_index: heap.type_of(node) as u32,
            self_size: heap.nodes.size(node),
            retained_size: heap.retained_sizes[node as usize],
        };
        let mut entries: Vec<_> = heap.nodes.all().map(entry).collect();
        entries.sort_unstable_by_key(|entry| (entry.id, entry.type_index));
        Census { types: heap.types, totals: heap.totals, entries }
    }

    pub fn growth(&self, heap: &Heap, top: usize) -> Growth {
        let earlier_types = self.match_types(&heap.types);
        let mut changes = vec![Change::default(); heap.types.count()];
        let mut has_stayed = vec![false; self.entries.len()];
        let mut gone = self.totals.clone();
        let mut earlier_nodes = Vec::with_capacity(heap.nodes.all().len());
        for node in heap.nodes.all() {
            let index = heap.type_of(node);
            let found =
                earlier_types[index].and_then(|earlier| self.find(heap.nodes.id(node), earlier));
            // A file may repeat an id, but an object stays only once.
            let found = found.filter(|&entry| !std::mem::replace(&mut has_stayed[entry], true));
            if let Some(entry) = found.map(|entry| &self.entries[entry]) {
                gone[entry.type_index as usize].count -= 1;
                gone[entry.type_index as usize].self_size -= entry.self_size;
            } else {
                changes[index].added_count += 1;
                changes[index].added_size += heap.nodes.size(node);
            }
            earlier_nodes.push(found.map(|entry| entry as u32));
        }

        let of = |totals: &[Totals], index: usize| {
            earlier_types[index].map_or(Totals::default(), |earlier| totals[earlier as usize])
        };
        for (index, change) in changes.iter_mut().enumerate() {
            change.settle(of(&self.totals, index), heap.totals[index], of(&gone, index));
        }
        let mut total = Change {
            added_count: changes.iter().map(|change| change.added_count).sum(),
            added_size: changes.iter().map(|change| change.added_size).sum(),
            ..Change::default()
        };
        total.settle(sum(&self.totals), sum(&heap.totals), sum(&gone));
        Growth {
            total,
            types: grown_types(heap, &changes, top),
            objects: self.grown_objects(heap, &earlier_nodes, top),
        }
    }

    /// For each of the `later` types, the one here that has its name.
    fn match_types(&self, later: &Types) -> Vec<Option<u32>> {
        let named: HashMap<_, _> =
            (0..self.types.count()).map(|index| (self.types.name(index), index as u32)).collect();
        (0..later.count()).map(|index| named.get(later.name(index)).copied()).collect()
    }

    fn find(&self, id: u32, type_index: u32) -> Option<usize> {
        let key = |entry: &Entry| (entry.id, entry.type_index);
        self.entries.binary_search_by_key(&(id, type_index), key).ok()
    }

    fn grown_objects(&self, heap: &Heap, earlier: &[Option<u32>], top: usize) -> Vec<ObjectGrowth> {
        let change = |node: u32| {
            let entry = earlier[node as usize].map(|entry| &self.entries[entry as usize]);
            let before = entry.map_or(0, |entry| entry.retained_size);
            heap.retained_sizes[node as usize] as i64 - before as i64
        };
        let grown = largest(top, heap.objects().filter(|&node| change(node) > 0), change);
        let describe = |node| ObjectGrowth {
            object: Object::new(heap, node),
            is_new: earlier[node as usize].is_none(),
            retained_size_change: change(node),
        };
        grown.map(describe).collect()
    }
}

impl Change {
    /// Fills in all but what was added.
    fn settle(&mut self, before: Totals, after: Totals, gone: Totals) {
        self.removed_count = gone.count;
        self.removed_size = gone.self_size;
        self.count_change = after.count as i64 - before.count as i64;
        self.self_size_change = after.self_size as i64 - before.self_size as i64;
    }
}

/// Adds up the counts and own sizes. Retained sizes overlap, and have no sum.
fn sum(types: &[Totals]) -> Totals {
    Totals {
        count: types.iter().map(|totals| totals.count).sum(),
        self_size: types.iter().map(|totals| totals.self_size).sum(),
        retained_size: 0,
    }
}

fn grown_types(heap: &Heap, changes: &[Change], top: usize) -> Vec<TypeGrowth> {
    let key = |index: usize| (changes[index].self_size_change, changes[index].count_change);
    let grown = largest(top, (0..changes.len()).filter(|&index| key(index) > (0, 0)), key);
    let describe =
        |index| TypeGrowth { name: text(heap.types.name(index)), change: changes[index] };
    grown.map(describe).collect()
}
