//! Rebuilds the graph of a heap snapshot, and then renews it piece by piece.
//!
//! An object is only ever replaced by its copy, and only if one edge leads to it. So the heap keeps
//! the snapshot's shape and size however long the run, and the checksum at the end can check that.

mod object;
pub mod plan;

use std::hash::Hasher;

use fnv::FnvHasher;
use sump::{Gc, GcVec, Heap, Mutator, Root};
use sump_workloads::XorShift;

use self::object::{Object, Slot};
use self::plan::Role;

const NODES_PER_BATCH: usize = 1000;
const WALKS_PER_BATCH: usize = 100;
const FEWEST_WALKS: usize = 10_000;
const LONGEST_WALK: usize = 4;
/// In bytes. Programs seldom copy their large tables, though most walks lead to one.
const LARGEST_COPIED: usize = 1024;

type Table = Root<GcVec<'static, Gc<'static, Object<'static>>>>;

/// Runs the recipe in `docs/compare.md`, and returns the checksum.
pub fn run(heap: &mut Heap, plan: &[u8]) -> u64 {
    let (anchors, node_count) = build(heap, plan);
    let mut random = XorShift::new();
    let mut checksum = 0u64;
    for _ in 0..node_count.max(FEWEST_WALKS).div_ceil(WALKS_PER_BATCH) {
        heap.mutate(|m| {
            let anchors = anchors.get(m);
            for _ in 0..WALKS_PER_BATCH {
                let anchor = anchors.get(random.next_u32() as usize % anchors.len());
                let sum = walk(m, anchor.expect("the index is in range"), &mut random);
                checksum = checksum.wrapping_add(sum);
            }
        });
    }
    heap.collect();
    let shape = heap.mutate(|m| hash_graph(m, anchors.get(m).iter().collect(), node_count));
    drop(anchors);
    heap.collect();
    // Cut to the bits that a reader of JSON keeps in a double.
    checksum.wrapping_add(shape) % (1 << f64::MANTISSA_DIGITS)
}

/// Allocates every node, and then links them. Returns the anchors and the number of nodes.
fn build(heap: &mut Heap, plan: &[u8]) -> (Table, usize) {
    let mut table = || -> Table { heap.mutate(|m| m.root(m.alloc(GcVec::<Gc<Object>>::new()))) };
    let (all, anchors) = (table(), table());
    in_batches(heap, plan, |m, number, record| {
        let object = object::allocate(m, number, &record);
        all.get(m).push(m, object);
        if record.role == Role::Anchor {
            anchors.get(m).push(m, object);
        }
    });
    in_batches(heap, plan, |m, number, record| {
        let all = all.get(m);
        let object = all.get(number as usize).expect("each record has an object");
        let mut targets = record.targets.map(|target| all.get(target as usize));
        for (slot, target) in object::strong(&object).iter().zip(&mut targets) {
            slot.0.set(m, target);
        }
        for (slot, target) in object::weak(&object).iter().zip(targets) {
            slot.0.set(m, target);
        }
    });
    (anchors, heap.mutate(|m| all.get(m).len()))
}

fn in_batches(heap: &mut Heap, plan: &[u8], each: impl Fn(Mutator<'_>, u32, plan::Record<'_>)) {
    let mut records = (0..).zip(plan::read(plan)).peekable();
    while records.peek().is_some() {
        let batch = records.by_ref().take(NODES_PER_BATCH);
        heap.mutate(|m| batch.for_each(|(number, record)| each(m, number, record)));
    }
}

/// Follows random edges and copies what it meets. Returns the sum of those objects' numbers.
fn walk<'gc>(m: Mutator<'gc>, mut object: Gc<'gc, Object<'gc>>, random: &mut XorShift) -> u64 {
    let mut sum = 0;
    for _ in 0..LONGEST_WALK {
        let slots = object::strong(&object);
        let Some(index) = (random.next_u32() as usize).checked_rem(slots.len()) else { break };
        let mut next = target(&slots[index]);
        sum += u64::from(next.head.number);
        if object::size(&next) <= LARGEST_COPIED {
            let copy = object::copy(m, &next);
            if next.head.is_replaceable {
                slots[index].0.set(m, Some(copy));
                next = copy;
            }
        }
        object = next;
    }
    sum
}

/// Hashes the edges of all that `pending` reaches. A weak edge counts if its target is among
/// those; when any other is cleared is the collector's choice.
fn hash_graph<'gc>(m: Mutator<'gc>, mut pending: Vec<Gc<'gc, Object<'gc>>>, count: usize) -> u64 {
    let mut hasher = FnvHasher::default();
    let mut is_seen = vec![false; count];
    let mut weak_targets = Vec::new();
    pending.iter().for_each(|object| is_seen[object.head.number as usize] = true);
    while let Some(object) = pending.pop() {
        for next in object::strong(&object).iter().map(target) {
            hasher.write_u32(next.head.number);
            if !std::mem::replace(&mut is_seen[next.head.number as usize], true) {
                pending.push(next);
            }
        }
        let upgraded = object::weak(&object).iter().filter_map(|slot| slot.0.get(m));
        weak_targets.extend(upgraded.map(|target| target.head.number));
    }
    weak_targets.retain(|&number| is_seen[number as usize]);
    weak_targets.into_iter().for_each(|number| hasher.write_u32(number));
    hasher.finish()
}

fn target<'gc>(slot: &Slot<'gc>) -> Gc<'gc, Object<'gc>> {
    slot.0.get().expect("every strong edge has been linked")
}

#[cfg(test)]
mod tests {
    use sump::Collector;

    use super::*;
    use crate::snapshot::Packed;

    #[test]
    fn the_rebuilt_heap_has_the_sizes_of_the_reachable_nodes() {
        // The root holds a buffer of 1 MiB, and holds one of 8 MiB weakly.
        let (anchor, shared) = (Role::Anchor as u64, Role::Shared as u64);
        let records =
            [&[0, anchor, 1, 1, 1, 2][..], &[1 << 20, shared, 0, 0], &[8 << 20, shared, 0, 0]];
        let mut plan = Packed::default();
        records.concat().into_iter().for_each(|number| plan.push(number));

        let mut heap = Heap::builder().collector(Collector::MarkSweep).build().unwrap();
        let (_anchors, node_count) = build(&mut heap, plan.bytes());
        heap.collect();
        assert_eq!(node_count, 3);
        assert_eq!(heap.stats().live_bytes >> 20, 1);
    }
}
