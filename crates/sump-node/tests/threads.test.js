// Channels, roots on other threads, messages and workers.

import { once } from "node:events";
import process from "node:process";
import { test } from "node:test";

import { addon, assert, assertFreed, assertKept, inProcess, inWorker } from "./support/index.js";
import { loadAnother, newId, survivors } from "./support/index.js";

const { Tree, Vertex } = addon;

test("a channel keeps the process running, and runs its jobs in order", () => {
  const { stdout } = inProcess(({ addon, gc }) => {
    addon.countOnThread(100, (number) => process.stdout.write(`${number},`));
    gc();
  });
  assert.equal(stdout, `${[...Array(100).keys()]},`);
});

test("a root on another thread keeps its object and callback until the job has run", async () => {
  const [id, token] = [newId(), newId()];
  const called = new Promise((resolve) => {
    const vertex = new Vertex(id);
    vertex.hold(0, (number) => resolve([vertex.id, number]));
    addon.park(vertex);
  });
  await assertKept(id);
  addon.sendParkedHome(token);
  assert.deepEqual(await called, [id, token]);
  await assertFreed(id, token);
});

test("a job's exception, error or panic is an uncaught exception, and later jobs run", () => {
  const { stdout } = inProcess(({ addon }) => {
    process.on("uncaughtException", (error) => process.stdout.write(`${error.message}\n`));
    addon.failInJob(false);
    addon.failInJob(true);
    addon.countOnThread(2, (number) => {
      throw new Error(`thrown by ${number}`);
    });
  });
  assert.deepEqual(stdout.trim().split("\n").sort(), [
    "sump.Channel: Rust panicked: on purpose",
    "sump.Channel: no luck",
    "thrown by 0",
    "thrown by 1",
  ]);
});

test("a job's error ends a process that does not handle it", () => {
  const { stderr } = inProcess(({ addon }) => addon.failInJob(false), { status: 1 });
  assert.match(stderr, /sump.Channel: no luck/);
});

async function workerWithParkedRoot(id) {
  const worker = inWorker(({ addon, parentPort }, id) => {
    const vertex = new addon.Vertex(id);
    vertex.hold(0, (number) => parentPort.postMessage(number));
    addon.park(vertex);
    parentPort.postMessage("parked");
  }, id);
  await once(worker, "message");
  return worker;
}

test("a job runs in the worker that made its channel", async () => {
  const token = newId();
  const worker = await workerWithParkedRoot(newId());
  addon.sendParkedHome(token);
  assert.deepEqual(await once(worker, "message"), [token]);
});

test("after its worker has gone, a channel refuses a job and drops it with its root", async () => {
  const [id, token] = [newId(), newId()];
  await (await workerWithParkedRoot(id)).terminate();
  assert.deepEqual(survivors([id]), []);
  assert.throws(() => addon.sendParkedHome(token), /the channel's environment has shut down/);
  assert.deepEqual(survivors([token]), []);
});

test("a root cannot be opened in another environment's heap", () => {
  inProcess(({ addon, assert, inWorker }) => {
    const worker = inWorker(({ addon, parentPort }) => {
      addon.park(new addon.Vertex(1));
      parentPort.postMessage("parked");
    });
    worker.on("message", () => assert.throws(addon.openParkedHere, /Rust panicked: .*heap/));
  });
});

test("a worker can be terminated while a thread is sending it jobs", async () => {
  const id = newId();
  const worker = inWorker(({ addon, parentPort }, id) => {
    const vertex = new addon.Vertex(id);
    addon.countOnThread(20_000, () => {
      parentPort.postMessage(vertex.id);
      for (;;);
    });
  }, id);
  await once(worker, "message");
  await worker.terminate();
  assert.deepEqual(survivors([id]), []);
});

const spinners = {
  "in a call back": ({ addon, parentPort }, id) =>
    addon.callForEver(id, () => {
      parentPort.postMessage("spinning");
      for (;;);
    }),
  "between nested calls whose errors Rust and the script swallow": ({ addon, parentPort }, id) => {
    const kept = new addon.Vertex(id);
    const spin = () => {
      parentPort.postMessage("spinning");
      for (;;) kept.hold(0, new addon.Counter());
    };
    for (;;) {
      try {
        addon.callOrElse(() => addon.call(spin), spin);
      } catch {
        continue;
      }
    }
  },
};

for (const [place, spin] of Object.entries(spinners)) {
  // In a process of its own, because a worker that cannot be stopped would keep this one running.
  test(`a worker can be terminated ${place}, and its destructors run`, () => {
    const scenario = async ({ assert, inWorker, survivors }, spin) => {
      const worker = inWorker(spin, 1);
      await new Promise((resolve) => worker.once("message", resolve));
      assert.equal(await worker.terminate(), 1);
      assert.deepEqual(survivors([1]), []);
    };
    inProcess(scenario, { data: String(spin) });
  });
}

test("a graph goes to a worker and back as messages, with its sharing and cycles", async () => {
  const leaf = new Tree("leaf");
  const top = new Tree("top").append(leaf).append(leaf);
  const worker = inWorker(({ addon: { Tree }, parentPort }, message) => {
    parentPort.postMessage(Tree.unpack(message).append(new Tree("grafted")).pack());
  }, top.pack());
  const [[message]] = await Promise.all([once(worker, "message"), once(worker, "exit")]);

  const copy = Tree.unpack(message);
  assert.deepEqual(copy.children.map((child) => child.label), ["leaf", "leaf", "grafted"]);
  assert.equal(copy.children[0], copy.children[1]);
  assert.equal(copy.children[0].parent, copy);
  assert.equal(top.children.length, 2);
  assert.notEqual(Tree.unpack(message), copy);
});

test("a message that is forged, of another type or from another add-on is refused", () => {
  const real = new Tree("real").pack();
  const foreign = new (loadAnother().Tree)("foreign").pack();
  const forged = [real.slice(), new SharedArrayBuffer(0), new ArrayBuffer(1), {}, undefined];
  for (const message of [...forged, addon.packToken(newId()), foreign]) {
    assert.throws(() => Tree.unpack(message), {
      name: "TypeError",
      message: /expected a message of .*Tree.* made by this add-on/,
    });
  }
  new Uint8Array(real).fill(255);
  assert.equal(Tree.unpack(real).label, "real");
});

test("a message that is never read is freed with its last holder", async () => {
  const id = newId();
  const held = [addon.packToken(id)];
  await once(inWorker(() => {}, held[0]), "exit");
  await assertKept(id);
  held.pop();
  await assertFreed(id);
});
