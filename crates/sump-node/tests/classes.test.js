// Classes and functions, as a script sees them.

import { Buffer } from "node:buffer";
import { test } from "node:test";

import { addon, assert, assertFreed, collect, newId, survivors } from "./support/index.js";

const { Counter, File, Legacy, Unique, Vertex } = addon;

test("a class has its constructor, methods, accessors and static methods", () => {
  const counter = new Counter(3);
  assert.equal(counter.add(4), 7);
  counter.count = 10;
  assert.equal(counter.addCounters(new Counter(1), Counter.fromText("2"), new Counter()), 13);
  assert(Counter.fromText("1") instanceof Counter);
});

test("names are camel case unless they are given, and members are not enumerable", () => {
  assert.equal(File.name, "File");
  assert.equal(Counter.prototype.addCounters.name, "addCounters");
  assert.equal(JSON.stringify(new Counter(2)), "[2]");
  assert.deepEqual(Object.keys(Counter.prototype), []);
});

test("a subclass has its own members and those of the class", () => {
  class Doubler extends Counter {
    #factor = 2;
    add(amount) {
      return super.add(amount * this.#factor);
    }
  }
  const doubler = new Doubler(1);
  assert.equal(doubler.add(3), 7);
  assert.equal(new Counter().addCounters(doubler), 7);
});

test("an object with identity comes back from Rust as its subclass, and is freed", async () => {
  class Labelled extends Unique {
    label = "mine";
  }
  const [holder, id] = [new Vertex(newId()), newId()];
  holder.link(0, new Labelled(id));
  await collect();
  assert(holder.get(0) instanceof Labelled);
  assert.equal(holder.get(0).label, "mine");
  holder.clear(0);
  await assertFreed(id);
});

test("an error from a constructor or a method is thrown with the member's name", () => {
  assert.throws(() => new File(0), { name: "Error", message: "File: there is no file 0" });
  assert.throws(() => Counter.fromText("x"), { message: /^Counter.fromText: invalid digit/ });
});

test("plain values are converted", () => {
  assert.equal(addon.describe(true, "é😀", [1, 0.5], -2), "true é😀 [1.0, 0.5] Some(-2)");
  assert.equal(addon.describe(false, "", []), "false  [] None");
});

test("bytes are read from every kind of view, at any size", () => {
  for (const length of [0, 3, 64, 65, 5000]) {
    const bytes = Uint8Array.from({ length: length + 2 }, (_, index) => index);
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
    shared.set(bytes);
    const expected = Buffer.from(bytes.slice(2).reverse());
    const [view, buffer] = [new DataView(bytes.buffer, 2), bytes.buffer.slice(2)];
    for (const source of [bytes.subarray(2), shared.subarray(2), view, buffer]) {
      assert.deepEqual(addon.reversed(source), expected);
    }
  }
});

test("a detached buffer has no bytes", () => {
  const bytes = new Uint8Array(100);
  globalThis.structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
  assert.equal(addon.reversed(bytes).length, 0);
  assert.equal(addon.reversed(bytes.buffer).length, 0);
});

test("closing drops the resource at once, and an unclosed one goes with its object", async () => {
  const [closed, unclosed] = [newId(), newId()];
  new File(closed).close();
  assert.equal(new File(unclosed).read(), unclosed);
  assert.deepEqual(survivors([closed]), []);
  await assertFreed(unclosed);
});

test("a napi-rs class makes and takes sump's objects", () => {
  const legacy = new Legacy(2);
  legacy.absorb(new Counter(3));
  assert.equal(legacy.toCounter().add(1), 6);
  assert.throws(() => legacy.absorb({}), /expected a Counter made by this add-on/);
  assert.equal(addon.call(() => legacy.toCounter()).count, 5);
});

test("a member takes and returns the types that napi-rs converts", () => {
  assert.deepEqual(addon.transposed({ x: 1, y: 2 }), { x: 2, y: 1 });
  assert.deepEqual(addon.upperCase(Buffer.from("abc")), Buffer.from("ABC"));
  assert(addon.toLegacy(new Counter(4)) instanceof Legacy);
  assert.throws(() => addon.transposed({ x: 1 }), /transposed: argument 1 \(point\).*`y`/);
});
