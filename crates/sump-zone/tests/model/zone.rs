//! Random work in a zone and its scopes. Blocks keep apart and keep their contents, and the
//! accounts are exact after every step.

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::ptr::NonNull;

use sump_zone::allocator_api2::alloc::Allocator;
use sump_zone::{AccountingAllocator, Scope, Zone};

use crate::Rng;
use crate::common::{Backing, KIB, layout};

/// Names a zone or an open scope.
type Id = u64;

struct Block {
    owner: Id,
    start: NonNull<u8>,
    layout: Layout,
    fill: u8,
}

impl Block {
    fn assert_intact(&self, len: usize) {
        // SAFETY: the model holds only live blocks, and has written these bytes.
        let bytes = unsafe { std::slice::from_raw_parts(self.start.as_ptr(), len) };
        assert!(bytes == vec![self.fill; len], "a block of {:?} has changed", self.layout);
    }
}

struct Model<'a> {
    rng: &'a mut Rng,
    last_id: Id,
    backing: Backing,
    allocator: AccountingAllocator,
    limit: usize,
    blocks: Vec<Block>,
    used: BTreeMap<Id, usize>,
    peak: usize,
}

fn rounded(layout: Layout) -> usize {
    layout.size().next_multiple_of(8)
}

impl Model<'_> {
    fn any_layout(&mut self) -> Layout {
        let size = match self.rng.usize(..40) {
            0..4 => 0,
            4 => self.rng.usize(..70 * KIB),
            5 => ((8 * KIB) << self.rng.usize(..3)) - self.rng.usize(..40),
            6..12 => self.rng.usize(..3 * KIB),
            _ => self.rng.usize(..100),
        };
        let most = if self.rng.usize(..8) == 0 { 15 } else { 4 };
        layout(size, 1 << self.rng.usize(..=most))
    }

    /// Records a block that has just been handed out.
    fn adopt(&mut self, owner: Id, start: NonNull<u8>, layout: Layout) {
        let (address, size, fill) = (start.addr().get(), layout.size(), self.rng.u8(..));
        assert!(address.is_multiple_of(layout.align()));
        assert!(size == 0 || self.backing.covers(address, size));
        for other in &self.blocks {
            let start = other.start.addr().get();
            assert!(address.max(start) >= (address + size).min(start + other.layout.size()));
        }
        // SAFETY: the block is live, and has this size.
        unsafe { start.write_bytes(fill, size) };
        self.blocks.push(Block { owner, start, layout, fill });
    }

    /// A new block costs its rounded size, and padding only if it is aligned to more than that.
    fn charge(&mut self, (id, zone): (Id, &Zone), layout: Layout) {
        let padding = zone.stats().used_bytes - self.used[&id] - rounded(layout);
        assert!(padding <= layout.align().saturating_sub(8));
        self.used.insert(id, zone.stats().used_bytes);
    }

    /// A block that stays where it is changes the count only if it is the last.
    fn recharge(&mut self, (id, zone): (Id, &Zone), old: usize, new: usize) {
        let (before, after) = (self.used[&id], zone.stats().used_bytes);
        assert!(after + old == before + new || (after == before && new <= old));
        self.used.insert(id, after);
    }

    fn take_block(&mut self, owner: Id) -> Option<Block> {
        let end =
            if self.rng.bool() { self.blocks.len() } else { self.rng.usize(..=self.blocks.len()) };
        let index = self.blocks[..end].iter().rposition(|block| block.owner == owner)?;
        let block = self.blocks.remove(index);
        block.assert_intact(block.layout.size());
        Some(block)
    }

    fn step(&mut self, target @ (id, zone): (Id, &Zone)) {
        let new = self.any_layout();
        self.backing.record().refuses = self.rng.usize(..10) == 0;
        match self.rng.usize(..40) {
            0 => zone.trim(),
            1 => self.allocator.trim(),
            2..6 => {
                let Some(block) = self.take_block(id) else { return };
                // SAFETY: the block is this zone's, and has left the model.
                unsafe { zone.deallocate(block.start, block.layout) };
                self.recharge(target, rounded(block.layout), 0);
            }
            6..16 => {
                let Some(block @ Block { start, layout: old, .. }) = self.take_block(id) else {
                    return;
                };
                let resize = if new.size() >= old.size() { <&Zone>::grow } else { <&Zone>::shrink };
                // SAFETY: as above, and the sizes are in the order that the method needs.
                let Ok(moved) = (unsafe { resize(&zone, start, old, new) }) else {
                    return self.blocks.push(block);
                };
                let moved = moved.cast();
                Block { start: moved, ..block }.assert_intact(old.size().min(new.size()));
                // An empty block grows into a new one, which padding may bring to the same address.
                if moved == start && (old.size() > 0 || new.size() == 0) {
                    self.recharge(target, rounded(old), rounded(new));
                } else {
                    self.charge(target, new);
                }
                self.adopt(id, moved, new);
            }
            _ => match zone.try_alloc_layout(new) {
                Ok(start) => {
                    self.charge(target, new);
                    self.adopt(id, start, new);
                }
                Err(_) => assert!(self.backing.record().refuses || self.limit < usize::MAX),
            },
        }
    }

    fn check_accounts(&mut self, open: &[(Id, &Zone)]) {
        let mut reserved = 0;
        for (id, zone) in open {
            let stats = zone.stats();
            assert_eq!(stats.used_bytes, self.used[id]);
            assert!(stats.used_bytes + stats.wasted_bytes <= stats.reserved_bytes);
            reserved += stats.reserved_bytes;
        }
        self.peak = self.peak.max(reserved);
        let usage = self.allocator.usage();
        assert_eq!((usage.current_bytes, usage.peak_bytes), (reserved, self.peak));
        assert_eq!(self.backing.live_bytes(), reserved + self.allocator.pooled_bytes());
        assert!(self.backing.live_bytes() <= self.limit);
    }

    fn forget(&mut self, id: Id) {
        self.blocks.iter().for_each(|block| block.assert_intact(block.layout.size()));
        self.blocks.retain(|block| block.owner != id);
        self.used.remove(&id);
    }

    /// Works in the `outer` zones, and in scopes of them that it opens and closes in any order.
    fn work(&mut self, outer: &[(Id, &Zone)], steps: usize) {
        let mut scopes: Vec<(Id, Scope)> = Vec::new();
        for _ in 0..steps {
            match self.rng.usize(..16) {
                0 if scopes.len() < 3 => {
                    self.last_id += 1;
                    let (id, (_, parent)) = (self.last_id, outer[self.rng.usize(..outer.len())]);
                    self.used.insert(id, 0);
                    scopes.push((id, parent.scope()));
                }
                1 if !scopes.is_empty() => {
                    let (id, _scope) = scopes.remove(self.rng.usize(..scopes.len()));
                    self.forget(id);
                }
                _ => {}
            }
            let inner = scopes.iter().map(|(id, scope)| (*id, &**scope));
            let open: Vec<_> = outer.iter().copied().chain(inner).collect();
            self.check_accounts(&open);
            if self.rng.usize(..30) == 0 {
                self.work(&open, steps / 3);
            }
            let target = open[self.rng.usize(..open.len())];
            self.step(target);
            self.check_accounts(&open);
        }
        scopes.into_iter().for_each(|(id, _scope)| self.forget(id));
    }
}

pub fn any_work(rng: &mut Rng) {
    let backing = Backing::default();
    let limit = if rng.bool() { usize::MAX } else { rng.usize(..400 * KIB) };
    let pool_limit = rng.choice([0, 40 * KIB, usize::MAX]).unwrap();
    let allocator = backing.options().limit(limit).pool_limit(pool_limit).build();
    let options = Zone::builder().allocator(&allocator);
    let mut zone = options.max_segment((8 * KIB) << rng.usize(..5)).build();
    let (blocks, used) = Default::default();
    let mut model = Model { rng, last_id: 0, backing, allocator, limit, blocks, used, peak: 0 };
    for _ in 0..3 {
        model.used.insert(0, 0);
        model.work(&[(0, &zone)], 120);
        model.forget(0);
        zone.reset();
        assert_eq!((zone.stats().used_bytes, zone.stats().wasted_bytes), (0, 0));
    }
    drop(zone);
    model.check_accounts(&[]);
    assert!(model.allocator.pooled_bytes() <= pool_limit);
    drop(model.allocator);
    assert_eq!(model.backing.live_bytes(), 0);
}

pub fn repeated_rounds(rng: &mut Rng) {
    let sizes: Vec<_> = (0..60).map(|_| rng.usize(..64) << rng.usize(..11)).collect();
    let mut zone = Zone::builder().max_segment((8 * KIB) << rng.usize(..5)).build();
    for _ in 0..40 {
        for sizes in sizes.chunks(6) {
            let scope = zone.scope();
            for (&size, zone) in sizes.iter().zip([&zone, &scope].iter().cycle()) {
                zone.alloc_layout(layout(size, 8));
            }
        }
        zone.reset();
    }
    assert!(zone.stats().reserved_bytes <= 4 * sizes.iter().sum::<usize>() + 256 * KIB);
}
