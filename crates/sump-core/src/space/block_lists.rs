//! Lists of blocks, between which a block moves in constant time.

use std::ops::Index;
use std::sync::atomic::Ordering::Relaxed;

use crate::page::Block;

/// `N` unordered lists. Each block is on one, and its ledger says where.
pub(super) struct BlockLists<const N: usize>([Vec<Block>; N]);

impl<const N: usize> BlockLists<N> {
    /// Adds a block that is on no list.
    pub fn enlist(&mut self, block: Block, list: usize) {
        block.ledger().list.store(list as u8, Relaxed);
        block.ledger().index.store(self.0[list].len() as u32, Relaxed);
        self.0[list].push(block);
    }

    /// Takes a block off its list, whose last block takes its place.
    pub fn delist(&mut self, block: Block) {
        let list = &mut self.0[usize::from(block.ledger().list.load(Relaxed))];
        let index = block.ledger().index.load(Relaxed);
        list.swap_remove(index as usize);
        if let Some(moved) = list.get(index as usize) {
            moved.ledger().index.store(index, Relaxed);
        }
    }

    pub fn transfer(&mut self, block: Block, list: usize) {
        self.delist(block);
        self.enlist(block, list);
    }

    pub fn all(&self) -> impl Iterator<Item = Block> {
        self.0.iter().flatten().copied()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }
}

impl<const N: usize> Default for BlockLists<N> {
    fn default() -> Self {
        BlockLists([const { Vec::new() }; N])
    }
}

impl<const N: usize> Index<usize> for BlockLists<N> {
    type Output = [Block];

    fn index(&self, list: usize) -> &[Block] {
        &self.0[list]
    }
}
