// Rust calls JavaScript, which calls Rust, throws or collects.

import { test } from "node:test";

import { addon, assert, assertFreed, gc, newId, newIds, survivors } from "./support/index.js";

const { Vertex, call } = addon;

function thrownBy(work) {
  try {
    work();
  } catch (thrown) {
    return thrown;
  }
  assert.fail("nothing was thrown");
}

const thrower = (value) => () => {
  throw value;
};

test("a call back gets its arguments and receiver, and gives its result", () => {
  assert.deepEqual(call(Array.of, 1, "two", null), [1, "two", null]);
  assert.equal(addon.callMethod(new addon.Counter(5), "toJSON")[0], 5);
});

test("whatever a call back throws arrives unchanged, through several calls", () => {
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  const hostile = Object.defineProperty(new Error(), "message", { get: thrower("looked at") });
  const errors = [new RangeError("mine"), Object.freeze(new TypeError("cold")), hostile];
  const others = [{}, revoked.proxy, () => {}, "text", 42, NaN, 1n, Symbol(), null, undefined];
  [...errors, ...others].forEach((value, index) => {
    const thrown = thrownBy(() => call(call, call, thrower(value)));
    assert(Object.is(thrown, value), `value ${index} was changed`);
  });
});

test("what a getter throws during a conversion arrives unchanged", () => {
  const error = new TypeError("mine");
  const array = Object.defineProperty([], 0, { get: thrower(error) });
  const point = Object.defineProperty({}, "x", { get: thrower(error) });
  assert.equal(thrownBy(() => addon.describe(true, "", array)), error);
  assert.equal(thrownBy(() => addon.transposed(point)), error);
  assert.equal(error.message, "mine");
});

test("Rust can catch an exception and call again", () => {
  assert.equal(addon.callOrElse(thrower(1), () => "recovered"), "recovered");
  assert.equal(thrownBy(() => addon.callOrElse(thrower(1), thrower(2))), 2);
});

test("a collection at any depth keeps what only Rust's stack holds", async () => {
  const ids = newIds(20);
  const holders = ids.map(() => new Vertex(newId()));
  holders.forEach((holder, depth) => {
    holder.hold(0, { depth });
    holder.insert(0, ids[depth]);
  });
  const descend = (depth) => {
    if (depth % 10 === 0) gc();
    gc({ type: "minor" });
    addon.collectRust();
    holders[depth]?.lift(0, () => descend(depth + 1));
  };
  descend(0);
  assert.deepEqual(survivors(ids), ids);
  holders.forEach((holder, depth) => assert.deepEqual(holder.get(0).get(0), { depth }));
  holders.length = 0;
  await assertFreed(...ids);
});

test("what a call held when its call back threw is freed", async () => {
  const id = newId();
  assert.equal(thrownBy(() => addon.callForEver(id, thrower("stop"))), "stop");
  await assertFreed(id);
});

test("endless recursion through Rust is a RangeError, and the heap goes on", async () => {
  const recurse = () => call(recurse);
  assert.throws(recurse, RangeError);
  const id = newId();
  assert.equal(call(() => new Vertex(id)).id, id);
  await assertFreed(id);
});

test("a wrapper that is asked for with no stack left is made, or an error is thrown", () => {
  const holder = new Vertex(newId());
  const id = newId();
  holder.insert(0, id);
  const recurse = () => {
    try {
      return recurse();
    } catch {
      return holder.get(0);
    }
  };
  assert.equal(recurse().id, id);
});

test("no script runs while Rust has a buffer's bytes", () => {
  const bytes = new Uint8Array(100);
  thrownBy(() => addon.callWhileReading(bytes, () => bytes.fill(1)));
  assert.equal(bytes[0], 0);
  assert.equal(call(() => "scripts run again"), "scripts run again");
});
