//! Allocation that makes a collector work without being asked to.

use sump::{Gc, Heap, Mutator, Root, Trace};

pub const KIB: usize = 1 << 10;
pub const MIB: usize = 1 << 20;

/// No collector may put its work off for this many bytes.
const PATIENCE: usize = 256 * MIB;

/// The bytes that one call of [`make_garbage`] allocates, headers apart.
pub const BATCH: usize = 32 * KIB;

/// Allocates [`BATCH`] bytes that die at once, and overwrite whatever was wrongly freed.
pub fn make_garbage(m: Mutator<'_>) {
    for _ in 0..32 {
        m.alloc([u64::MAX; 126]);
        m.alloc([u64::MAX; 2]);
    }
}

/// How many collections of either kind `heap` has made.
pub fn collections(heap: &Heap) -> u64 {
    let stats = heap.stats();
    stats.minor_collections + stats.major_collections
}

/// Makes garbage until a safepoint has collected or freed something, if one ever will.
pub fn churn(heap: &mut Heap) {
    let before = collections(heap);
    let frees = heap.collector().properties().frees_garbage;
    for _ in 0..PATIENCE / BATCH {
        let live = heap.stats().live_bytes;
        heap.mutate(make_garbage);
        if !frees || collections(heap) > before || heap.stats().live_bytes <= live {
            return;
        }
    }
    panic!("{PATIENCE} bytes of garbage were left alone");
}

/// A kibibyte of a list that is there to fill the heap.
#[derive(Trace)]
pub struct Brick<'gc> {
    below: Option<Gc<'gc, Brick<'gc>>>,
    filling: [u64; 127],
}

/// Live data that grows on request and dies when it is dropped.
#[derive(Default)]
pub struct Ballast {
    top: Option<Root<Brick<'static>>>,
    bricks: usize,
}

impl Ballast {
    /// Adds `bytes` in one `mutate`, or as many as the heap allows. Says whether all fitted.
    pub fn grow(&mut self, heap: &mut Heap, bytes: usize) -> bool {
        let goal = self.bricks + bytes / KIB;
        heap.mutate(|m| {
            let mut below = self.top.as_ref().map(|top| top.get(m));
            while self.bricks < goal {
                let filling = [self.bricks as u64; 127];
                let Ok(brick) = m.try_alloc(Brick { below, filling }) else { break };
                below = Some(brick);
                self.bricks += 1;
            }
            self.top = below.map(|top| m.root(top));
        });
        self.bricks == goal
    }

    /// Checks that every brick is as it was made, and returns the bytes in them.
    pub fn check(&self, heap: &mut Heap) -> usize {
        heap.mutate(|m| {
            let mut next = self.top.as_ref().map(|top| top.get(m));
            for number in (0..self.bricks as u64).rev() {
                let brick = next.expect("the list ends early");
                assert_eq!(brick.filling, [number; 127]);
                next = brick.below;
            }
        });
        self.bricks * KIB
    }
}
