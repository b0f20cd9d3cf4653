// Usage: node read.js [--sizes-as-written] FILE [ID...]
// Reads a heap snapshot as Chrome's DevTools does, and prints its counts and some nodes as JSON.

import { createReadStream } from "node:fs";
import { exit, stdout } from "node:process";
import { parseArgs } from "node:util";
import { MessageChannel } from "node:worker_threads";

/** `Promise.withResolvers`, which Node 20 lacks. */
function withResolvers() {
  const resolvers = {};
  const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return { ...resolvers, promise };
}
Object.assign(Promise, { withResolvers });

const { values, positionals } = parseArgs({
  options: { "sizes-as-written": { type: "boolean" } },
  allowPositionals: true,
});
const [file, ...ids] = positionals;
const devtools = await import(`${import.meta.dirname}/node_modules/devtools-reader.mjs`);
if (values["sizes-as-written"]) {
  // DevTools moves the sizes of V8's hidden nodes onto their owners, and `sump inspect` does not.
  devtools.JSHeapSnapshot.prototype.calculateShallowSizes = () => {};
}

const loader = new devtools.HeapSnapshotLoader({ sendEvent() {} });
for await (const text of createReadStream(file, { encoding: "utf8", highWaterMark: 1 << 20 })) {
  loader.write(text);
}
loader.close();
const { port1, port2 } = new MessageChannel();
new devtools.SecondaryInitManager(port2);
const snapshot = await loader.buildSnapshot(port1);

const wanted = new Map(ids.map((id) => [Number(id), {}]));
for (const nodes = snapshot.allNodes(); wanted.size > 0 && nodes.hasNext(); nodes.next()) {
  const node = nodes.item();
  if (wanted.has(node.id())) {
    const sizes = { self_size: node.selfSize(), retained_size: node.retainedSize() };
    wanted.set(node.id(), { name: node.rawName(), ...sizes });
  }
}
const edges = snapshot.containmentEdges.length / snapshot.edgeFieldsCount;
const report = { node_count: snapshot.nodeCount, edge_count: edges, nodes: [...wanted.values()] };
stdout.write(`${JSON.stringify(report)}\n`, () => exit());
