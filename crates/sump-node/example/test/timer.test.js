import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { Timer } from "sump-node-example";
import { collect, packageFolder, runScript } from "./support.js";

const NEVER = 2 ** 31 - 1;

function assertEnds(script, status, stdout) {
  const result = runScript(script);
  assert.deepEqual([result.status, result.stdout, result.stderr], [status, stdout, ""]);
}

test("the callback is given its timer, which can be closed twice", async () => {
  let timer;
  const given = await new Promise((resolve) => (timer = new Timer(1, resolve)));
  const wasClosed = timer.closed;
  timer.close();
  timer.close();
  assert.equal(given, timer);
  assert.deepEqual([wasClosed, timer.closed], [false, true]);
});

test("a timer with no reference lives until it is closed, and no longer", async () => {
  const timer = new WeakRef(new Timer(NEVER, () => {}));
  await collect();
  assert.equal(timer.deref().closed, false);
  timer.deref().close();
  await collect();
  assert.equal(timer.deref(), undefined);
});

test("a timer keeps the process running until it is closed", () => {
  const script = `let ticks = 0;
    new Timer(1, (timer) => ++ticks === 5 && timer.close());
    process.on("exit", () => console.log("%s", ticks));`;
  assertEnds(script, 0, "5\n");
});

test("a tick that was queued before close is dropped", () => {
  const script = `const timer = new Timer(0, () => console.log("tick"));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
    timer.close();`;
  assertEnds(script, 0, "");
});

test("what the callback throws is uncaught, and the timer goes on", () => {
  const script = `let ticks = 0;
    process.on("uncaughtException", (error) => console.log(error.message));
    new Timer(1, (timer) => {
      if (++ticks === 2) timer.close();
      throw new Error("tick " + ticks);
    });`;
  assertEnds(script, 0, "tick 1\ntick 2\n");
});

test("process.exit does not wait for an open timer", () => {
  assertEnds(`new Timer(${NEVER}, () => {}); process.exit(3);`, 3, "");
  assertEnds("new Timer(0, () => process.exit(3));", 3, "");
});

test("a period that is out of range throws", () => {
  for (const millis of [-1, NaN, NEVER + 1]) {
    assert.throws(() => new Timer(millis, () => {}), /^TypeError.*millis must be from 0/);
  }
});

for (const [when, rest] of [
  ["between ticks", ""],
  ["inside a callback", "for (;;);"],
]) {
  test(`terminating a worker ${when} stops its timers' threads`, { timeout: 60_000 }, async (t) => {
    const script = `
      const { parentPort, workerData } = require("node:worker_threads");
      const { Timer } = require(workerData);
      new Timer(${NEVER}, () => {});
      new Timer(0, () => { parentPort.postMessage("tick"); ${rest} });`;
    const workerData = `${packageFolder}/index.cjs`;
    const worker = new Worker(script, { eval: true, workerData });
    await once(worker, "message");
    const whileRunning = timerThreads();
    await worker.terminate();
    assert.ok(whileRunning > 0);
    // A thread stays listed for a moment after it has been joined.
    while (timerThreads() > 0) await nextTurn(undefined, { signal: t.signal });
  });
}

function timerThreads() {
  const isTimer = (id) => {
    try {
      return readFileSync(`/proc/self/task/${id}/comm`, "utf8") === "timer\n";
    } catch {
      return false; // It has just ended.
    }
  };
  return readdirSync("/proc/self/task").filter(isTimer).length;
}
