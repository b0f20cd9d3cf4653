//! Files whose checksums are right, and whose contents are not.

use std::collections::BTreeSet;

use sump::{Gc, GcMap, GcVec, Heap, Identity, LoadError, Member, Save, Thin, Trace};
use sump::{WeakSet, WithTail};

use crate::forge::sealed;

/// Loads a body of this fingerprint and these bytes, and expects a problem.
macro_rules! assert_malformed {
    ($ty:ty, $schema:expr, $bytes:expr, $problem:literal) => {{
        let body = [&[$schema.len() as u8], $schema.as_bytes(), &$bytes[..]].concat();
        let mut heap = Heap::builder().limit(1 << 20).stress(true).build().unwrap();
        let error = heap.mutate(|m| m.load::<$ty>(&sealed(&body)).map(drop)).unwrap_err();
        assert!(matches!(error, LoadError::Malformed { .. }), "{error}");
        assert!(error.to_string().contains($problem), "{error}");
    }};
}

#[derive(Trace, Save)]
enum Chain {
    End,
    Link(Box<Chain>),
}

const CHAIN: &str = "Chain\nChain = | End | Link 0: Box<Chain>;";

#[test]
fn a_value_that_its_type_does_not_have_is_refused() {
    assert_malformed!(bool, "bool", [0, 2], "flag");
    assert_malformed!(char, "char", [0, 0, 0xd8, 0, 0], "`char`");
    assert_malformed!(str, "str", [0, 1, 0xff], "UTF-8");
    assert_malformed!(String, "String", [0, 1, 0xc3], "UTF-8");
    assert_malformed!(Chain, CHAIN, [0, 2], "no variant of `Chain`");
    assert_malformed!(u32, "u32", [0, 1, 2], "ends in the middle");
    assert_malformed!(u8, "u8", [0, 1, 2], "follow its end");
    assert_malformed!(u8, "u8", [0xff; 11], "too large");
}

#[test]
fn an_edge_leads_only_to_an_object_of_its_type() {
    assert_malformed!(Gc<u8>, "Gc<u8>", [0, 2], "out of range");
    assert_malformed!(Gc<u8>, "Gc<u8>", [0, 1], "another type");
    assert_malformed!((Gc<[u8]>, Gc<str>), "(Gc<[u8]>, Gc<str>)", [0, 0, 1, 2, 0xff], "another");
    // A vector's buffer has no number.
    assert_malformed!((GcVec<u8>, Gc<[u8]>), "(GcVec<u8>, Gc<[u8]>)", [0, 1, 2, 7], "out of range");
}

#[test]
fn a_count_larger_than_the_file_allocates_nothing() {
    let huge = [0, 0xff, 0xff, 0xff, 0xff, 0x0f];
    assert_malformed!([u64], "[u64]", huge, "count");
    assert_malformed!([()], "[()]", huge, "count");
    assert_malformed!(Vec<()>, "Vec<()>", huge, "count");
    assert_malformed!(GcVec<()>, "GcVec<()>", huge, "count");
    assert_malformed!(GcMap<u8, ()>, "GcMap<u8, ()>", huge, "count");
    assert_malformed!(String, "String", huge, "count");
}

#[test]
fn counts_that_each_fit_the_file_must_fit_it_together() {
    // 4,096 vectors of 4,096 words each.
    let bytes = [&[0][..], &[0x80, 0x20].repeat(4097), &[0; 4096]].concat();
    assert_malformed!([GcVec<u64>], "[GcVec<u64>]", bytes, "count");
}

#[test]
fn values_nested_too_deeply_are_neither_loaded_nor_saved() {
    assert_malformed!(Chain, CHAIN, [vec![0], vec![1; 1 << 20]].concat(), "nested");
    Heap::new().mutate(|m| {
        let chain = |links| m.alloc((0..links).fold(Chain::End, |it, _| Chain::Link(it.into())));
        assert!(m.load::<Chain>(&m.save(chain(256)).unwrap()).is_ok());
        assert!(m.save(chain(257)).unwrap_err().to_string().contains("more than 256 deep"));
    });
}

#[test]
fn large_values_may_be_nested_less_deeply() {
    #[derive(Trace, Save)]
    struct Page(Option<Box<Page>>, Vec<Page>, [u64; 1024]);

    let schema = "Page\nPage = 0: Option<Box<Page>>; 1: Vec<Page>; 2: [u64; 1024];";
    assert_malformed!(Page, schema, [vec![0], vec![1; 300]].concat(), "nested");
    assert_malformed!(Page, schema, [vec![0], [0, 1].repeat(300)].concat(), "nested");
    Heap::new().mutate(|m| {
        let page = |next: Option<Page>| Page(next.map(Box::new), Vec::new(), [0; 1024]);
        let chain = |links| m.alloc((0..links).fold(page(None), |next, _| page(Some(next))));
        assert!(m.load::<Page>(&m.save(chain(14)).unwrap()).is_ok());
        assert!(m.save(chain(15)).unwrap_err().to_string().contains("64 KiB"));
    });
}

#[test]
fn a_repeated_key_is_refused() {
    assert_malformed!(BTreeSet<u8>, "Set<u8>", [0, 2, 7, 7], "repeated");
    let indexed = [0, 10, 0, 1, 2, 3, 4, 5, 6, 7, 8, 3];
    assert_malformed!(GcMap<u8, ()>, "GcMap<u8, ()>", indexed, "repeated");
    assert_malformed!(GcMap<Identity<()>, ()>, "GcMap<Identity<()>, ()>", [0, 2, 0, 2], "repeated");
    assert_malformed!(WeakSet<u8>, "WeakSet<u8>", [0, 2, 0, 0, 7, 7], "repeated");
}

#[test]
fn a_cycle_of_edges_that_are_in_no_cell_is_refused_before_a_key_is_hashed() {
    #[derive(PartialEq, Eq, Hash, Trace, Save)]
    struct List<'gc>(Option<Gc<'gc, List<'gc>>>);
    #[derive(Trace, Save)]
    struct Row<'gc>(Member<'gc, u8>, Thin<'gc, WithTail<(), Row<'gc>>>);

    let schema = "GcMap<Gc<List>, ()>\nList = 0: Option<Gc<List>>;";
    assert_malformed!(GcMap<Gc<List>, ()>, schema, [0, 1, 0, 1, 2], "cycle");
    // The first object leads into a cycle of the next three.
    assert_malformed!(GcMap<Gc<List>, ()>, schema, [0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 3], "cycle");
    let schema = "Row\nRow = 0: Member<u8>; 1: Thin<WithTail<(), Row>>;";
    assert_malformed!(Row, schema, [0, 0, 0, 1, 0, 2], "cycle");
}

#[test]
fn a_name_from_a_file_is_printed_as_text() {
    let snapshot = sealed(b"\x05\x1b[2J\xff");
    let error = Heap::new().mutate(|m| m.load::<u8>(&snapshot).map(drop)).unwrap_err();
    assert!(error.to_string().contains("`\\u{1b}[2J\u{fffd}`"), "{error}");
}

#[test]
fn a_forged_charge_leaves_the_heap_usable() {
    for bytes in [u64::MAX, u64::MAX - (1 << 20), u64::MAX - (1 << 26), 1 << 63, 1 << 62] {
        let snapshot = sealed(&[&b"\x08External\0"[..], &bytes.to_le_bytes()].concat());
        for &collector in sump::Collector::ALL {
            let mut heap = Heap::builder().collector(collector).build().unwrap();
            let charge = heap.mutate(|m| m.load::<sump::External>(&snapshot).map(|it| m.root(it)));
            heap.collect();
            heap.mutate(|m| _ = m.try_alloc([0_u8; 1 << 16]));
            heap.collect();
            drop(charge);
            heap.collect();
            assert_eq!(heap.mutate(|m| *m.alloc(7)), 7);
        }
    }
}
