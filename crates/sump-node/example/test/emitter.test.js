import assert from "node:assert/strict";
import { test } from "node:test";
import { Emitter } from "sump-node-example";
import { collect } from "./support.js";

test("emit calls one event's listeners in order, on the emitter, with its arguments", () => {
  const [emitter, calls] = [new Emitter(), []];
  const recorder = (name) =>
    function (...values) {
      calls.push([name, this === emitter, ...values]);
    };
  emitter.on("a", recorder("first")).on("b", recorder("other")).once("a", recorder("second"));
  assert.equal(emitter.emit("a", 1, "two"), true);
  assert.equal(emitter.emit("unheard"), false);
  assert.deepEqual(calls, [
    ["first", true, 1, "two"],
    ["second", true, 1, "two"],
  ]);
});

test("off removes the latest addition of a listener, and ignores a stranger", (t) => {
  const listener = t.mock.fn();
  const emitter = new Emitter().once("a", listener).on("a", listener);
  emitter.off("a", () => {}).off("b", listener);
  assert.equal(emitter.listenerCount("a"), 2);
  emitter.off("a", listener);
  assert.deepEqual([emitter.emit("a"), emitter.emit("a")], [true, false]);
  assert.equal(listener.mock.callCount(), 1);
  assert.equal(emitter.listenerCount("a"), 0);
});

test("a once listener is called once, even if an earlier listener emits again", (t) => {
  const [emitter, listener] = [new Emitter(), t.mock.fn()];
  emitter.once("a", () => emitter.emit("a")).once("a", listener);
  emitter.emit("a");
  assert.equal(listener.mock.callCount(), 1);
});

test("a change to the listeners during an emit applies from the next", () => {
  const [emitter, calls] = [new Emitter(), []];
  const removed = () => calls.push("removed");
  emitter.once("a", () => emitter.off("a", removed).on("a", () => calls.push("added")));
  emitter.on("a", removed).emit("a");
  emitter.emit("a");
  assert.deepEqual(calls, ["removed", "added"]);
});

test("what a listener throws ends the emit, and reaches its caller", (t) => {
  const [thrown, later] = [{ code: 7 }, t.mock.fn()];
  const emitter = new Emitter().on("a", () => {
    throw thrown;
  });
  assert.throws(
    () => emitter.on("a", later).emit("a"),
    (caught) => caught === thrown,
  );
  assert.equal(later.mock.callCount(), 0);
});

test("a listener must be a function", () => {
  assert.throws(() => new Emitter().on("a", 1), /^TypeError.*\(listener\): expected a function/);
});

test("an emitter keeps a listener that nothing else holds", async () => {
  let calls = 0;
  const emitter = new Emitter().on("a", () => calls++);
  await collect();
  emitter.emit("a");
  assert.equal(calls, 1);
});

test("an emitter whose listener mentions it is freed", async () => {
  const cycles = Array.from({ length: 1000 }, () => {
    const emitter = new Emitter();
    return new WeakRef(emitter.on("a", () => emitter));
  });
  await collect();
  assert.equal(cycles.filter((cycle) => cycle.deref()).length, 0);
});
