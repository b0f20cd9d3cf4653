//! Chunks, blocks, their side tables, and the pool that all heaps share.
//!
//! Memory is mapped in aligned *chunks* of 2 MiB, the size of a huge page, and handed to spaces
//! in *blocks* of 32 KiB, so that thousands of small heaps can share chunks. The first two blocks
//! of a chunk hold the side tables of the others, which an address therefore reaches by a mask:
//!
//! ```text
//! block 0       each block's kind, count of uses, flag and ledger, then a mark bit for each word
//! block 1       each block's forwarding table, then a live bit for each word: the last cycle's marks
//! blocks 2..64  objects
//! ```

mod area;
mod bitmap;
mod block;
mod chunk;
mod pool;
mod residency;
mod span;

pub use area::Area;
pub use bitmap::Bitmap;
pub use block::{Block, BlockKind};
pub(crate) use pool::{acquire, can_spare, release};
pub use residency::{Reservation, trim, trim_some};
pub(crate) use residency::{is_cold, needs_tending, prefault};
pub use span::Span;

/// The unit of allocation and of marking, in bytes.
pub const WORD: usize = 8;
/// The size and alignment of a block.
pub const BLOCK_BYTES: usize = 32 << 10;
/// The size and alignment of a chunk.
pub const CHUNK_BYTES: usize = 2 << 20;

const BLOCKS_PER_CHUNK: usize = CHUNK_BYTES / BLOCK_BYTES;
/// The blocks at the start of a chunk that hold its side tables.
const TABLE_BLOCKS: usize = 2;
