//! `none`: the heap owns its objects until it drops.

use std::rc::Rc;

use sump::{Collector, Trace};

use crate::fixtures::heap_with;
use crate::load::{BATCH, MIB, make_garbage};

#[test]
fn nothing_is_traced_or_freed_until_the_heap_drops() {
    #[derive(Trace)]
    struct Share(#[trace(skip)] Rc<()>);

    let (mut heap, shared) = (heap_with(Collector::None), Rc::new(()));
    heap.mutate(|m| _ = m.alloc(Share(Rc::clone(&shared))));
    (0..64 * MIB / BATCH).for_each(|_| heap.mutate(make_garbage));
    heap.collect();

    let stats = heap.stats();
    assert_eq!(stats.live_bytes as u64, stats.allocated_bytes);
    assert_eq!((stats.traced_objects, stats.moved_bytes, stats.pauses.count()), (0, 0, 0));
    assert_eq!(Rc::strong_count(&shared), 2);
    drop(heap);
    assert_eq!(Rc::strong_count(&shared), 1);
}
