//! What the test files share.

use sump::{Collector, Heap, Root};
use sump_dom::{Dump, Node};

/// A heap for each collector, which collects and verifies itself at every safepoint.
pub fn stressed_heaps() -> impl Iterator<Item = Heap> {
    Collector::ALL.iter().map(|&it| Heap::builder().collector(it).stress(true).build().unwrap())
}

/// The tree below `root`, in html5lib's format.
pub fn dump(heap: &mut Heap, root: &Root<Node<'static>>) -> String {
    heap.mutate(|m| Dump::new(m, root.get(m)).to_string())
}
