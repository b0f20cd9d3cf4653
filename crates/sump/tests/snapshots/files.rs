use std::cell::{Cell, RefCell};
use std::io::{self, Write};

use sump::{
    Describe, Description, External, Gc, GcRefCell, GcVec, Member, Root, Trace, Weak, WeakMap,
};

use crate::fixtures::assert_usable;
use crate::panics::assert_panics;
use crate::profile::Profile;
use crate::setup::on_every_setup;

#[derive(Trace)]
enum Value<'gc> {
    Text(Gc<'gc, str>),
}

#[derive(Trace)]
struct Scope<'gc> {
    parent: Member<'gc, Scope<'gc>>,
    result: Value<'gc>,
    locals: GcVec<'gc, Option<Gc<'gc, u64>>>,
    cache: Weak<'gc, u64>,
}

#[test]
fn nodes_have_their_types_names_and_edges_their_fields() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let _scope = heap.mutate(|m| {
            let (number, locals) = (m.alloc(7), GcVec::new());
            locals.resize(m, 40, None);
            locals.set(m, 33, Some(number));
            let (result, cache) = (Value::Text(m.alloc_str("text")), Weak::new(m, number));
            let scope = m.alloc(Scope { parent: Member::null(), result, locals, cache });
            scope.parent.set(m, Some(scope));
            m.root(scope)
        });
        let profile = Profile::of(&mut heap);
        assert_eq!(profile.edges(""), ["element 1 -> (Roots)"]);
        assert_eq!(profile.edges("(Roots)"), ["element 1 -> Scope"]);
        assert_eq!(
            profile.edges("Scope"),
            [
                "property parent -> Scope",
                "property result -> str",
                "property locals -> [Option<Gc<u64>>]",
                "property cache -> (weak edge)",
            ]
        );
        assert_eq!(profile.edges("[Option<Gc<u64>>]"), ["element 33 -> u64"]);
        assert_eq!(profile.edges("(weak edge)"), ["weak target -> u64"]);
        assert_eq!((profile.only("u64").size, &*profile.only("u64").kind), (16, "object"));
        assert_eq!(profile.nodes.len(), 7);
    });
}

#[test]
fn roots_are_grouped_by_kind() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let _roots = heap.mutate(|m| {
            let (plain, stack) = (m.alloc(0u8), m.root_stack::<u8>());
            (
                m.root(plain),
                m.pin(m.alloc(0u16)),
                m.send_root(m.alloc(0u32)),
                m.weak_root(plain),
                stack,
            )
        });
        let profile = Profile::of(&mut heap);
        for (group, target) in [
            ("(Roots)", "u8"),
            ("(Pinned)", "u16"),
            ("(Send roots)", "u32"),
            ("(Weak roots)", "(weak edge)"),
            ("(Root stacks)", "StackValues<u8>"),
        ] {
            assert_eq!(profile.edges(group), [format!("element 1 -> {target}")]);
            assert_eq!(profile.only(group).kind, "synthetic");
        }
    });
}

#[test]
fn an_ephemeron_is_an_edge_from_its_key_and_one_from_its_entry() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let _kept = heap.mutate(|m| {
            let (map, key) = (WeakMap::new(), m.alloc('k'));
            map.insert(m, key, 1u64);
            m.root(m.alloc((map, key)))
        });
        let profile = Profile::of(&mut heap);
        let [key, value, entry] = ["char", "u64", "(weak entry)"].map(|name| profile.only(name).id);
        let edge = format!(
            "internal 1 / part of key (char @{key}) -> value (u64 @{value}) \
             pair in WeakMap (table @{entry}) -> u64"
        );
        assert_eq!(profile.edges("char"), [edge.as_str()]);
        assert_eq!(profile.edges("(weak entry)")[..2], ["weak target -> char", &edge]);
    });
}

#[derive(Trace)]
struct Emitter {
    listeners: GcRefCell<Vec<Root<Emitter>>>,
}

#[test]
fn a_root_that_is_stored_in_an_object_shows_as_the_cause_of_its_leak() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let outside = heap.mutate(|m| {
            let emitter = m.alloc(Emitter { listeners: GcRefCell::default() });
            emitter.listeners.borrow_mut(m).push(m.root(emitter));
            emitter.listeners.borrow(m)[0].clone()
        });
        assert_eq!(Profile::of(&mut heap).edges("(Roots)"), ["element 1 -> Emitter"]);
        drop(outside);
        let profile = Profile::of(&mut heap);
        assert_eq!(profile.edges(""), ["element 1 -> (Roots stored in Emitter.listeners)"]);
        assert_eq!(profile.edges("Emitter"), ["property listeners (a stored root) -> Emitter"]);
    });
}

#[derive(Trace)]
#[trace(describe)]
struct Element {
    tag: &'static str,
    pixels: External,
    digest: Option<Box<Digest>>,
    callback: RefCell<Option<Root<u8>>>,
    calls: Cell<u32>,
}

#[derive(Trace)]
#[trace(describe)]
struct Digest;

impl Describe for Element {
    fn describe(&self, description: &mut Description<'_>) {
        assert!(!self.tag.is_empty(), "no tag");
        self.calls.set(self.calls.get() + 1);
        description.name(format_args!("<{}>", self.tag));
        description.detached(true);
        description.includes("callback", &*self.callback.borrow());
    }
}

impl Describe for Digest {
    fn describe(&self, description: &mut Description<'_>) {
        description.name("not the object's name");
        description.owns("SHA-256 context", 112);
    }
}

fn element(heap: &mut sump::Heap, tag: &'static str) -> Root<Element> {
    heap.mutate(|m| {
        let (pixels, callback) = (External::new(m, 4096), RefCell::new(Some(m.root(m.alloc(0u8)))));
        let digest = Some(Box::new(Digest));
        m.root(m.alloc(Element { tag, pixels, digest, callback, calls: Cell::new(0) }))
    })
}

#[test]
fn a_type_can_give_its_name_its_detachedness_and_what_it_owns() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let canvas = element(&mut heap, "canvas");
        let profile = Profile::of(&mut heap);
        assert_eq!(
            profile.edges("<canvas>"),
            [
                "property callback (a stored root) -> u8",
                "internal pixels -> Element.pixels",
                "internal digest -> SHA-256 context",
            ]
        );
        assert_eq!(profile.only("<canvas>").detachedness, 2);
        let owned = ["Element.pixels", "SHA-256 context"].map(|name| profile.only(name));
        assert_eq!(owned.map(|node| (&*node.kind, node.size)), [("native", 4096), ("native", 112)]);
        heap.collect();
        assert_eq!(heap.mutate(|m| canvas.get(m).calls.get()), 1);
    });
}

#[test]
fn a_name_stays_text() {
    const TAG: &str = "\"],\\\n\u{1b}[31m é 🦀";
    on_every_setup(|setup| {
        let (mut heap, mut bytes) = (setup.heap(), Vec::new());
        let _kept = element(&mut heap, TAG);
        heap.write_heap_snapshot(&mut bytes).unwrap();
        assert!(bytes.is_ascii());
        assert_eq!(Profile::parse(&bytes).all(&format!("<{TAG}>")).count(), 1);
    });
}

/// Takes so many bytes, and then fails.
struct Full(usize);

impl Write for Full {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.checked_sub(bytes.len()).ok_or(io::ErrorKind::StorageFull)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_writers_error_is_returned_and_changes_no_id() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let _kept = heap.mutate(|m| m.root(m.alloc_slice_with(8000, |number| m.alloc(number))));
        let ids = |heap: &mut _| Vec::from_iter(Profile::of(heap).nodes.iter().map(|node| node.id));
        let before = ids(&mut heap);
        for room in [0, 100_000, 250_000] {
            let error = heap.write_heap_snapshot(Full(room)).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::StorageFull);
        }
        assert_eq!(ids(&mut heap), before);
    });
}

#[test]
fn a_panic_in_describe_leaves_the_heap_usable() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let nameless = element(&mut heap, "");
        assert_panics("no tag", || heap.write_heap_snapshot(io::sink()));
        drop(nameless);
        assert_usable(&mut heap);
        assert_eq!(Profile::of(&mut heap).all("<>").count(), 0);
    });
}
