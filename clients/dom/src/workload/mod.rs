//! The `dom` workload: load a page, then edit it hard, as a busy web application would.

mod checksum;
mod script;

use sump::Heap;

use self::script::Script;
use crate::{Error, Parser, Store};

/// The page that is edited when the user gives none.
pub const DEFAULT_PAGE: &str = include_str!("default_page.html");

/// The edits between one safepoint and the next.
const BATCH_EDITS: usize = 50;

/// How much work a run does.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    /// A page with fewer nodes is repeated until it has this many.
    pub nodes: usize,
    /// The edits for a page of that many nodes.
    pub edits: usize,
    /// A large page gets at least this many edits for each node, so that editing outlasts parsing.
    pub edits_per_node: usize,
}

impl Size {
    /// The size of the `dom` workload.
    pub const FULL: Self = Self { nodes: 20_000, edits: 200_000, edits_per_node: 2 };
}

/// Runs the workload in `heap`, and returns a checksum of the trees that the edits made.
///
/// # Errors
///
/// If the page passes one of the [`limits`](crate::limits) on elements.
pub fn run(heap: &mut Heap, page: &str) -> Result<u64, Error> {
    run_on(heap, page, Size::FULL)
}

/// Runs the workload on any nodes. The checksum depends only on `page` and `size`.
///
/// # Errors
///
/// As for [`run`].
pub fn run_on<S: Store>(store: &mut S, page: &str, size: Size) -> Result<u64, Error> {
    let document = Parser::new().document(store, page)?;
    let mut script = store.batch(|tree| Script::new(tree, document, size.nodes));
    let edits = size.edits.max(size.edits_per_node * script.page_nodes());
    for _ in 0..edits.div_ceil(BATCH_EDITS) {
        store.batch(|tree| (0..BATCH_EDITS).for_each(|_| script.edit(tree)));
    }
    Ok(store.batch(|tree| script.finish(tree)))
}
