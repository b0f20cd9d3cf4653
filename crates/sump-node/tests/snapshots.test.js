// V8's heap snapshots, and sump's startup snapshots.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { writeHeapSnapshot } from "node:v8";

import { addon, addonPath, assert, assertFreed, collect, inProcess } from "./support/index.js";
import { newId, runNode, withFolder } from "./support/index.js";

const { Frame, Tree, Vertex } = addon;

/** The nodes of a new snapshot, as `{ name, type, size, edges: [{ name, to }] }`. */
function takeSnapshot() {
  const text = withFolder((folder) => readFileSync(writeHeapSnapshot(join(folder, "heap"))));
  const { snapshot, nodes, edges, strings } = JSON.parse(text);
  const { node_fields, node_types, edge_fields, edge_types } = snapshot.meta;
  const field = (index, name) => nodes[index * node_fields.length + node_fields.indexOf(name)];
  const graph = Array.from({ length: snapshot.node_count }, (_, index) => ({
    name: strings[field(index, "name")],
    type: node_types[0][field(index, "type")],
    size: field(index, "self_size"),
  }));
  let next = 0;
  graph.forEach((node, index) => {
    node.edges = Array.from({ length: field(index, "edge_count") }, () => {
      const [type, name, to] = edges.slice(next, (next += edge_fields.length));
      const isNumbered = ["element", "hidden"].includes(edge_types[0][type]);
      return { name: isNumbered ? name : strings[name], to: graph[to / node_fields.length] };
    });
  });
  return graph;
}

function follow(node, name) {
  const edge = node.edges.find((edge) => edge.name === name);
  assert(edge, `${node.name} has no edge ${name}, only ${node.edges.map((it) => it.name)}`);
  return edge.to;
}

test("a heap snapshot has Rust's objects, with names, sizes and edges both ways", async () => {
  class Gallery {}
  class Caption {}
  const [gallery, id] = [new Gallery(), newId()];
  gallery.frame = new Frame(123_456, Object.assign(new Caption(), { inner: new Vertex(id) }));

  const holder = takeSnapshot().find(({ name, type }) => name === "Gallery" && type === "object");
  const frame = follow(follow(holder, "frame"), "native");
  assert.equal(frame.name, "Frame");
  const picture = follow(frame, "picture");
  assert.equal(picture.name, "Picture");
  assert.equal(picture.type, "native");
  const { size } = follow(picture, "pixels");
  assert(size >= 123_456 && size < 140_000, `the pixels take ${size} bytes`);
  assert.equal(follow(picture, "caption").name, "Caption");

  gallery.frame = undefined;
  await assertFreed(id);
});

test("a heap snapshot that is taken in a call back says what it left out", async () => {
  const holder = new Vertex(newId());
  holder.hold(0, ["kept"]);
  const graph = addon.call(takeSnapshot);
  assert(graph.some(({ name, type }) => type === "synthetic" && /sump heap: left out/.test(name)));
  await collect(1);
  assert.deepEqual(holder.get(0), ["kept"]);
});

const savedTree = () => new Tree("top").append(new Tree("leaf")).save();

test("another process restores a saved graph, on another collector", () => {
  const scenario = async ({ addon, assert, collect }, bytes) => {
    const top = addon.Tree.load(Uint8Array.from(bytes));
    await collect();
    assert.equal(top.children[0].label, "leaf");
    assert.equal(top.children[0].parent, top);
  };
  inProcess(scenario, { data: [...savedTree()], env: { SUMP_COLLECTOR: "copying" } });
});

test("a damaged startup snapshot is an exception", () => {
  const bytes = savedTree();
  assert.throws(() => Tree.load(bytes.subarray(0, -1)), { message: /^Tree.load: / });
  bytes[bytes.length - 1] ^= 1;
  assert.throws(() => Tree.load(bytes), { message: /^Tree.load: / });
});

test("the main function of a Node snapshot restores a graph whose bytes were in that", () => {
  const builder = `
    const saved = Uint8Array.of(${[...savedTree()]});
    require("node:v8").startupSnapshot.setDeserializeMainFunction(() => {
      const module = { exports: {} };
      process.dlopen(module, ${JSON.stringify(addonPath)});
      const top = module.exports.Tree.load(saved);
      top.children[0].note = "kept";
      gc();
      const [leaf] = top.children;
      console.log(leaf.label, leaf.note, leaf.parent === top);
    });`;
  const { stdout } = withFolder((folder) => {
    const flags = ["--expose-gc", "--snapshot-blob", join(folder, "blob")];
    writeFileSync(join(folder, "builder.js"), builder);
    runNode([...flags, "--build-snapshot", join(folder, "builder.js")]);
    return runNode(flags);
  });
  assert.equal(stdout, "leaf kept true\n");
});
