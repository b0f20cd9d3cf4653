// Safe Rust and plain scripts that do what V8 does not expect.

import { once } from "node:events";
import { test } from "node:test";
import { setImmediate as turn } from "node:timers/promises";
import { runInNewContext } from "node:vm";

import {
  addon,
  assert,
  collectionsDuring,
  inProcess,
  inWorker,
  isMajor,
} from "./support/index.js";

test("lent bytes cannot be written, by a store or by a native function", () => {
  const bytes = new Uint8Array(100);
  const refused = /JavaScript cannot be used inside `with_bytes`/;
  assert.throws(() => addon.storeWhileReading(bytes), refused);
  assert.throws(() => addon.callWhileReading(bytes, addon.collectRust), refused);
  assert.equal(bytes[0], 0);
});

test("a view that follows a resizable buffer is read at its present length", () => {
  const buffer = new ArrayBuffer(100, { maxByteLength: 200 });
  const views = [new Uint8Array(buffer).fill(7), new DataView(buffer)];
  for (const length of [100, 16, 0]) {
    buffer.resize(length);
    views.forEach((view) => assert.deepEqual(addon.copyBytes(view), Array(length).fill(7)));
  }
});

test("an outer call's Cx makes no value in an inner call, whose end would free it", () => {
  const { stderr } = inProcess(({ addon, assert }) => {
    for (const inner of [addon.useLentCx, addon.useLentCxFromNapi]) {
      assert.deepEqual(addon.lendCx(inner), [null, null, null, null]);
    }
  });
  assert.equal(stderr.match(/the `Cx` of an outer call/g).length, 8);
});

test("recursion with no script's frame in it is a RangeError", () => {
  assert.throws(() => addon.recurse(addon.recurse), RangeError);
});

for (const name of ["call", "callRegardless"]) {
  test(`a timeout cannot be caught through ${name}`, () => {
    const script = "const spin = () => { for (;;); }; for (;;) try { call(spin, spin) } catch {}";
    const run = () => runInNewContext(script, { call: addon[name] }, { timeout: 50 });
    assert.throws(run, { code: "ERR_SCRIPT_EXECUTION_TIMEOUT" });
    assert.equal(addon.call(Number, "7"), 7);
  });

  test(`a worker's termination cannot be caught through ${name}`, async () => {
    const worker = inWorker(({ addon, parentPort }, name) => {
      const spin = () => {
        parentPort.postMessage("spinning");
        for (;;);
      };
      for (;;) {
        try {
          addon[name](spin, spin);
        } catch {
          parentPort.postMessage("caught");
        }
      }
    }, name);
    assert.deepEqual(await once(worker, "message"), ["spinning"]);
    assert.equal(await worker.terminate(), 1);
  });
}

test("cycles that are made only inside calls back do not exhaust V8's heap", () => {
  const makeCycles = ({ addon }) => {
    const makeTen = () => {
      for (let count = 0; count < 10; count += 1) {
        const vertex = new addon.Vertex(0);
        vertex.hold(0, { vertex, ballast: Array(1000).fill(0.5) });
      }
    };
    for (let count = 0; count < 3000; count += 1) addon.call(makeTen);
  };
  inProcess(makeCycles, { flags: ["--max-old-space-size=100"] });
});

test("a dropped SendRoot lets go of its value though Rust never collects", async () => {
  const watch = (value) => (addon.dropSendRoot(value), new WeakRef(value));
  const watched = watch({});
  for (let majors = 0; majors < 3; majors += 1) {
    await turn();
    // Garbage that dies young would never prompt a major collection.
    const hoard = [];
    while (!collectionsDuring(() => hoard.push(new Array(100_000))).some(isMajor));
  }
  assert.equal(watched.deref(), undefined);
});

test("setters on prototypes lose no element and no exception", () => {
  inProcess(({ addon, assert }) => {
    const fail = () => {
      throw new Error("from a setter");
    };
    Object.defineProperty(Array.prototype, 0, { set() {}, configurable: true });
    Object.defineProperty(Object.prototype, "code", { set: fail, configurable: true });
    const copy = addon.copyBytes(Uint8Array.of(1));
    let thrown;
    try {
      addon.failAtLength(1);
    } catch (error) {
      thrown = error;
    }
    delete Array.prototype[0];
    delete Object.prototype.code;
    assert.deepEqual([copy, thrown.message], [[1], "failAtLength: é"]);
  });
});

test("a very long message is cut", () => {
  assert.throws(
    () => addon.failAtLength(1 << 20),
    ({ message }) => message.length === 1 << 16,
  );
});

test("a destructor at shutdown can make a value with napi-rs", () => {
  const { stdout } = inProcess(({ addon }) => (globalThis.kept = new addon.Ported()));
  assert.equal(stdout, "made a value: true\n");
});
