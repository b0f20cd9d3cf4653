// Each heap collects in time without being asked. A test has a process to itself, so that no
// earlier one has moved V8's limits.

import process from "node:process";
import { test } from "node:test";

import { assert, inProcess } from "./support/index.js";

test("Rust's garbage is freed while V8 does not collect", () => {
  const scenario = ({ addon, assert, collectionsDuring, newIds, survivors }) => {
    const ids = newIds(2000);
    const collections = collectionsDuring(() => ids.forEach((id) => addon.litter(id, 8 << 10)));
    assert.deepEqual(collections, []);
    assert.deepEqual(survivors(ids.slice(0, 500)), []);
  };
  inProcess(scenario, { flags: ["--min-semi-space-size=16"] });
});

for (const [place, inside, outside] of [
  ["in the Rust heap", 1 << 20, 0],
  ["outside both heaps", 0, 1 << 20],
]) {
  test(`V8 collects in time for small wrappers that hold much memory ${place}`, () => {
    const scenario = ({ addon, assert, allDestroyed }, sizes) => {
      let mostHeld = 0;
      for (let made = 1; made <= 1000; made += 1) {
        new addon.Blob(made, ...sizes);
        mostHeld = Math.max(mostHeld, made - allDestroyed().size);
      }
      assert(mostHeld < 400, `${mostHeld} MiB were held at once`);
    };
    inProcess(scenario, { data: [inside, outside] });
  });
}

test("V8 is told when the heap grows and when it shrinks", () => {
  inProcess(async ({ addon, assert, assertFreed }) => {
    const reported = () => addon.reportedToV8() / 2 ** 20;
    const before = reported();
    const kept = [new addon.Blob(1, 8 << 20, 32 << 20)];
    assert(reported() - before > 39, `${reported() - before} MiB of 40 were reported`);
    kept.pop();
    await assertFreed(1);
    assert(reported() - before < 8, `${reported() - before} MiB are still reported`);
  });
});

test("buffers from Rust are freed without a turn of the event loop", () => {
  inProcess(({ addon, assert }) => {
    for (let made = 0; made < 1000; made += 1) addon.zeroes(1 << 20).fill(1);
    const peak = process.resourceUsage().maxRSS >> 10;
    assert(peak < 400, `the peak was ${peak} MiB`);
  });
});

test("a full heap makes each fallible call return an error, and is usable afterwards", () => {
  const scenario = ({ addon, assert }) => {
    const errors = addon.exhaust(() => {});
    assert.equal(errors.length, 7);
    errors.forEach((error) => assert.match(error, /^exhaust: .*limit/));
    assert.equal(addon.call(Number, "7"), 7);
  };
  assert.equal(inProcess(scenario, { env: { SUMP_TEST_SMALL_HEAP: "1" } }).stderr, "");
});
