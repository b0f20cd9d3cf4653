//! The heap verifier, against a `Trace` that breaks its contract on purpose.

use std::panic::{AssertUnwindSafe, catch_unwind};

use sump::{Collector, Gc, Heap, Rebrand, Root, Trace, Visitor, VisitorMut};

/// Shows its edge to the verifier, and hides it from the marker and the evacuator.
struct Forgetful<'gc> {
    child: Gc<'gc, u64>,
}

// SAFETY: it is not safe, which is the point; nothing follows the edge after a collection.
unsafe impl<'gc> Trace<'gc> for Forgetful<'gc> {
    const HAS_EDGES: bool = true;

    fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
        if std::any::type_name::<V>().contains("Inspector") {
            visitor.field("child");
            Trace::trace(&this.child, visitor);
        }
    }

    fn trace_mut<V: VisitorMut>(_: &mut Self, _: &mut V) {}
}

// SAFETY: it replaces the one brand.
unsafe impl<'to> Rebrand<'to> for Forgetful<'_> {
    type Branded = Forgetful<'to>;
}

fn forgetful(heap: &mut Heap) -> (Root<Forgetful<'static>>, String) {
    heap.mutate(|m| {
        let child = m.alloc(7);
        (m.root(m.alloc(Forgetful { child })), format!("{child:p}"))
    })
}

#[test]
fn a_bad_edge_is_named_by_parent_field_and_child() {
    let mut heap = Heap::builder().collector(Collector::Copying).stress(false).build().unwrap();
    let (_root, child) = forgetful(&mut heap);
    assert!(heap.verify().is_ok());
    heap.collect();
    let message = heap.verify().unwrap_err().to_string();
    assert!(message.contains("field `child` of `verifier::Forgetful"), "{message}");
    assert!(message.contains(&format!("points to {child}")), "{message}");
}

#[test]
fn stress_catches_a_lost_object_under_every_collector_that_frees() {
    for &collector in Collector::ALL.iter().filter(|each| each.properties().frees_garbage) {
        let mut heap = Heap::builder().collector(collector).stress(true).build().unwrap();
        let panic = catch_unwind(AssertUnwindSafe(|| {
            let _kept = forgetful(&mut heap);
            heap.collect();
        }));
        let message = *panic.expect_err(collector.name()).downcast::<String>().unwrap();
        assert!(message.starts_with("bad edge: field `child`"), "{collector}: {message}");
    }
}
