// Loading the add-on where it cannot run, twice, and beside another.

import { delimiter } from "node:path";
import process from "node:process";
import { test } from "node:test";

import { addon, addonPath, assert, collect, collectUntilEmpty } from "./support/index.js";
import { loadAnother, newId, newIds, runNode, survivors } from "./support/index.js";

const dlopen = `process.dlopen({ exports: {} }, ${JSON.stringify(addonPath)})`;

/** The message of the error that loading throws. */
const refusal = (options) =>
  runNode(["-e", `try { ${dlopen} } catch (error) { console.log(error.message) }`], options).stdout;

for (const collector of ["none", "refcount"]) {
  test(`the collector ${collector} is refused, with the reason`, () => {
    const message = refusal({ env: { SUMP_COLLECTOR: collector } });
    assert.match(message, new RegExp(`cannot use the collector \`${collector}\`.*dead cycles`));
  });
}

test("an unknown collector is refused by name", () => {
  assert.match(refusal({ env: { SUMP_COLLECTOR: "compost" } }), /compost/);
});

const otherNodes = process.env.SUMP_TEST_OTHER_NODES?.split(delimiter).filter(Boolean) ?? [];
const skip = otherNodes.length === 0 && "list their binaries in SUMP_TEST_OTHER_NODES";

test("other major versions of Node are told which one the add-on is for", { skip }, () => {
  const builtFor = parseInt(process.versions.node);
  for (const node of otherNodes) {
    const running = parseInt(runNode(["--version"], { node }).stdout.slice(1));
    const expected = `built for Node ${builtFor}, and this is Node ${running}; rebuild`;
    assert.match(refusal({ node }), new RegExp(expected));
  }
});

test("the add-on stays usable after the only worker that loaded it has ended", () => {
  const script = `
    const start = () => new worker_threads.Worker(${JSON.stringify(dlopen)}, { eval: true });
    start().on("exit", () => start().on("exit", (code) => console.log(code)));`;
  assert.equal(runNode(["-e", script]).stdout, "0\n");
});

test("loading the file again in one environment leaves both loads working", async () => {
  const again = { exports: {} };
  process.dlopen(again, addonPath);
  const holders = [addon, again.exports].map(({ Vertex }) => new Vertex(newId()));
  holders.forEach((holder, index) => holder.hold(0, { index }));
  await collect();
  holders.forEach((holder, index) => assert.deepEqual(holder.get(0), { index }));
});

test("a cycle through two add-ons lives while it is reached, and is then freed", async () => {
  const another = loadAnother();
  const [ours, theirs] = [newIds(50), newIds(50)];
  const makeRing = () => {
    const ring = ours.flatMap((id, at) => [new addon.Vertex(id), new another.Unique(theirs[at])]);
    ring.forEach((vertex, index) => vertex.hold(0, ring[(index + 1) % ring.length]));
    return ring[0];
  };
  const walk = (vertex, steps) => (steps === 0 ? vertex : walk(vertex.get(0), steps - 1));
  const remaining = () => [...survivors(ours), ...survivors(theirs, another)];

  const kept = [makeRing()];
  await collect();
  assert.equal(remaining().length, 100);
  assert(walk(kept[0], 100) === kept.pop());
  await collectUntilEmpty(remaining);
});
