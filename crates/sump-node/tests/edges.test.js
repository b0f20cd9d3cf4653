// Edges between the two heaps.

import { test } from "node:test";
import { setImmediate as turn } from "node:timers/promises";

import { addon, assert, assertFreed, assertKept, churn, collect } from "./support/index.js";
import { collectUntilEmpty, gc, newId, newIds, survivors } from "./support/index.js";

const { Unique, Vertex } = addon;

test("a wrapper keeps its object for as long as a script reaches it", async () => {
  const id = newId();
  const kept = [new Vertex(id)];
  await assertKept(id);
  assert.equal(kept.pop().id, id);
  await assertFreed(id);
});

test("a field keeps any kind of value", async () => {
  const makers = [
    () => ({ nested: [1, 2] }),
    () => new Float64Array([0.5, 2]),
    () => new Uint8Array(1000).fill(7),
    () => new Map([[1, 2]]),
    () => "long".repeat(100),
    () => 2n ** 100n,
    () => 0.25,
    () => 7,
    () => true,
    () => null,
    () => undefined,
    () => Symbol.for("held"),
  ];
  const holders = makers.map(() => new Vertex(newId()));
  makers.forEach((make, index) => holders[index].hold(0, make()));
  holders[0].hold(1, () => "called");
  await collect();
  makers.forEach((make, index) => assert.deepEqual(holders[index].get(0), make()));
  assert.equal(holders[0].get(1)(), "called");
});

test("a value dies when its field is overwritten", async () => {
  const [holder, id] = [new Vertex(newId()), newId()];
  holder.hold(0, { inner: new Vertex(id) });
  await assertKept(id);
  holder.hold(0, null);
  await assertFreed(id);
});

test("a long chain of objects with no wrappers keeps the value at its end", async () => {
  const [head, ids] = [new Vertex(newId()), newIds(5000)];
  head.hold(0, { end: true });
  ids.forEach((id) => head.insert(0, id));
  await assertKept(...ids);
  assert.deepEqual(
    ids.reduce((link) => link.get(0), head.get(0)),
    { end: true },
  );
});

function makeCycle(Class, id) {
  const object = new Class(id);
  object.hold(0, () => object);
}

for (const Class of [Vertex, Unique]) {
  test(`cycles through both heaps and a ${Class.name} are freed with no call to gc()`, async () => {
    let left = newIds(10_000);
    left.forEach((id) => makeCycle(Class, id));
    for (let round = 0; round < 500 && left.length > 0; round += 1) {
      for (let made = 0; made < 100; made += 1) churn();
      await turn();
      left = survivors(left);
    }
    assert.equal(left.length, 0);
  });
}

test("one collection frees a cycle that crosses between the heaps many times", async () => {
  const ids = newIds(100);
  await turn().then(() => {
    const ring = ids.map((id) => new Vertex(id));
    ring.forEach((vertex, index) => vertex.hold(0, { next: ring.at(index - 1) }));
  });
  await collect(1);
  assert.deepEqual(survivors(ids), []);
});

test("a wrapper with no identity can die in a minor collection", async () => {
  await collect(1);
  const ids = newIds(100);
  await turn().then(() => ids.forEach((id) => new Vertex(id)));
  gc({ type: "minor" });
  addon.collectRust();
  assert.deepEqual(survivors(ids), []);
});

test("an object with identity keeps its wrapper, and what was added to that", async () => {
  const holder = new Vertex(newId());
  holder.link(0, Object.assign(new Unique(newId()), { note: "kept" }));
  await collect();
  assert.equal(holder.get(0), holder.get(0));
  assert.equal(holder.get(0).note, "kept");
});

test("an object without identity outlives its wrapper, and gets new ones", async () => {
  const [holder, id] = [new Vertex(newId()), newId()];
  holder.link(0, new Vertex(id));
  holder.holdWeakly(1, holder.get(0));
  await assertKept(id);
  assert.equal(holder.get(1), undefined);
  assert.notEqual(holder.get(0), holder.get(0));
  assert.equal(holder.get(0).id, id);
});

test("a weak edge gives its value while that lives, and does not keep it", async () => {
  const [holder, kept] = [new Vertex(newId()), [{}, () => {}, new Uint8Array(4)]];
  kept.forEach((value, slot) => holder.holdWeakly(slot, value));
  await collect();
  kept.forEach((value, slot) => assert.equal(holder.get(slot), value));
  kept.length = 0;
  await collectUntilEmpty(() => [0, 1, 2].filter((slot) => holder.get(slot) !== undefined));
});

test("a weak edge holds while only a Rust field keeps its value", async () => {
  const holder = new Vertex(newId());
  holder.hold(0, { kept: true });
  holder.holdWeakly(1, holder.get(0));
  await collect();
  assert.deepEqual(holder.get(1), { kept: true });
});

test("a weak edge to a primitive is refused", () => {
  assert.throws(() => new Vertex(newId()).holdWeakly(0, 5), {
    name: "TypeError",
    message: /expected an object or a function, but got a number/,
  });
});

test("a WeakMap's entry lives while only Rust holds its key", async () => {
  const [holder, map, id] = [new Vertex(newId()), new WeakMap(), newId()];
  holder.hold(0, {});
  map.set(holder.get(0), new Vertex(id));
  map.get(holder.get(0)).hold(0, ["behind the entry"]);
  await assertKept(id);
  assert.deepEqual(map.get(holder.get(0)).get(0), ["behind the entry"]);
  holder.clear(0);
  await assertFreed(id);
});
