//! Our snapshots and `sump inspect`, beside the reader of Chrome's DevTools.
//!
//! These need Node, and `npm run setup` in `tools/snapshots`.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use sump::{Collector, External, Gc, GcVec, Heap, Member, Trace, Weak, WeakMap};

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn succeed(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn node(script: &str) -> Command {
    let mut node = Command::new("node");
    node.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tools/snapshots").join(script));
    node
}

/// Checks that both readers have the same counts, and the same sizes for the largest dominators.
/// Returns DevTools' figures for those.
fn read_with_both(file: &Path, options: &[&str]) -> Value {
    let mut inspect = Command::new(env!("CARGO_BIN_EXE_sump"));
    let ours = succeed(inspect.arg("inspect").arg(file).args(["--json", "--top", "2000"]));
    let ours: Value = serde_json::from_slice(&ours).unwrap();
    let dominators = ours["dominators"].as_array().unwrap();

    let ids = dominators.iter().map(|node| node["id"].to_string());
    let theirs = succeed(node("read.js").args(options).arg(file).args(ids));
    let theirs: Value = serde_json::from_slice(&theirs).unwrap();

    for count in ["node_count", "edge_count"] {
        assert_eq!(ours[count], theirs[count], "{count}");
    }
    for (ours, theirs) in dominators.iter().zip(theirs["nodes"].as_array().unwrap()) {
        let sizes = |node: &Value| ["self_size", "retained_size"].map(|size| node[size].as_u64());
        assert_eq!(sizes(ours), sizes(theirs), "{ours} and {theirs}");
    }
    theirs
}

#[derive(Trace)]
struct Ring<'gc>(Member<'gc, Link<'gc>>);

#[derive(Trace)]
struct Link<'gc> {
    next: Member<'gc, Link<'gc>>,
    shared: Gc<'gc, Shared>,
}

#[derive(Trace)]
struct Shared(External);

#[derive(Trace)]
struct Key(u64);

#[derive(Trace)]
struct Document<'gc> {
    ring: Gc<'gc, Ring<'gc>>,
    shared: Gc<'gc, Shared>,
    key: Gc<'gc, Key>,
    notes: WeakMap<'gc, Key, [u64; 500]>,
    watchers: GcVec<'gc, Weak<'gc, Link<'gc>>>,
}

#[test]
#[ignore = "needs Node and DevTools' reader"]
fn devtools_reads_our_snapshots_and_finds_the_sizes_that_they_should_retain() {
    for collector in [Collector::Generational, Collector::Hybrid, Collector::Region] {
        let mut heap = Heap::builder().collector(collector).build().unwrap();
        let _document = heap.mutate(|m| {
            let (shared, key) = (m.alloc(Shared(External::new(m, 5000))), m.alloc(Key(1)));
            let links =
                Vec::from_iter((0..100).map(|_| m.alloc(Link { next: Member::null(), shared })));
            (0..100).for_each(|index| links[index].next.set(m, Some(links[(index + 1) % 100])));
            let (ring, notes, watchers) =
                (m.alloc(Ring(Member::new(links[0]))), WeakMap::new(), GcVec::new());
            notes.insert(m, key, [0; 500]);
            watchers.push(m, Weak::new(m, links[50]));
            m.root(m.alloc(Document { ring, shared, key, notes, watchers }))
        });
        let file = scratch(&format!("{collector}.heapsnapshot"));
        heap.write_heap_snapshot(File::create(&file).unwrap()).unwrap();
        let (objects, bytes) =
            heap.walk(|_, live| (live.len(), live.iter().map(|it| it.size()).sum::<usize>()));

        let devtools = read_with_both(&file, &[]);
        let retained = |name: &str| {
            let node =
                devtools["nodes"].as_array().unwrap().iter().find(|node| node["name"] == name);
            node.unwrap_or_else(|| panic!("no {name} in {devtools}"))["retained_size"].clone()
        };
        // The root, its one group and the external memory are nodes too.
        assert_eq!(devtools["node_count"], objects + 3);
        assert_eq!(retained("Document"), bytes + 5000);
        assert_eq!(retained("Ring"), 16 + 100 * 24, "a weak edge retains nothing");
        assert_eq!(retained("Shared"), 24 + 5000);
        assert_eq!(retained("Key"), 16 + 4008, "an ephemeron's value is its key's");
    }
}

#[test]
#[ignore = "needs Node and DevTools' reader"]
fn inspect_agrees_with_devtools_on_a_snapshot_of_nodes_own() {
    let file = scratch("node.heapsnapshot");
    succeed(node("write.js").args(["tree", "500"]).arg(&file));
    assert_eq!(
        read_with_both(&file, &["--sizes-as-written"])["nodes"].as_array().unwrap().len(),
        2000
    );
}
