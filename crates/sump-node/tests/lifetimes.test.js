// Active handles, environments, contexts and shutdown.

import { once } from "node:events";
import process from "node:process";
import { test } from "node:test";
import { createContext, runInContext } from "node:vm";

import { addon, assert, assertFreed, assertKept, inProcess, inWorker } from "./support/index.js";
import { newId, newIds, survivors } from "./support/index.js";

const { Vertex, swapContextData, swapEnvironmentData } = addon;

function vertexInCycle(id) {
  const vertex = new Vertex(id);
  vertex.hold(0, () => vertex.id);
  return vertex;
}

test("an active handle keeps its object and that one's callback until it is closed", async () => {
  const id = newId();
  addon.openHandle(vertexInCycle(id));
  await assertKept(id);
  assert.equal(addon.handleTarget(id).get(0)(), id);
  assert.equal(addon.closeHandle(id), true);
  assert.equal(addon.handleTarget(id), null);
  await assertFreed(id);
});

test("an environment keeps its data, and a worker has its own", async () => {
  const id = newId();
  swapEnvironmentData(vertexInCycle(id));
  const worker = inWorker(({ addon, parentPort }) =>
    parentPort.postMessage(addon.swapEnvironmentData(null)),
  );
  assert.deepEqual(await once(worker, "message"), [null]);
  await assertKept(id);
  assert.equal(swapEnvironmentData(null).get(0)(), id);
  await assertFreed(id);
});

test("each context has its own data, and all share their environment's", async () => {
  const ids = newIds(3);
  const contexts = [createContext({ addon }), createContext({ addon })];
  const swapIn = (context, id) =>
    runInContext(`addon.swapContextData(${id ? `new addon.Vertex(${id})` : ""})?.id`, context);
  assert.equal(swapIn(contexts[0], ids[0]), undefined);
  assert.equal(swapIn(contexts[1], ids[1]), undefined);
  assert.equal(swapContextData(new Vertex(ids[2])), null);
  await assertKept(...ids);
  assert.deepEqual([swapIn(contexts[0]), swapIn(contexts[1]), swapContextData().id], ids);

  swapEnvironmentData(new Vertex(newId()));
  assert(runInContext("addon.swapEnvironmentData()", contexts[0]) instanceof Vertex);
});

test("an abandoned context is freed with its objects and data, which point into it", async () => {
  const ids = newIds(2);
  const contexts = [createContext({ addon, ids })];
  runInContext(
    `var [global, data] = [new addon.Unique(ids[0]), new addon.Vertex(ids[1])];
     global.hold(0, () => globalThis);
     data.hold(0, globalThis);
     addon.swapContextData(data);
     data = undefined;`,
    contexts[0],
  );
  await assertKept(...ids);
  contexts.pop();
  await assertFreed(...ids);
});

const WAYS_TO_LIVE = 7;

/** Leaves an object in each state that it can be in at shutdown, and then ends as it is told to. */
function populate({ addon, parentPort }, { ids, ending }) {
  const [wrapped, unique, bare, active, environment, context, garbage] = ids;
  if (!parentPort) addon.printDestroyed();
  const kept = (globalThis.kept = new addon.Vertex(wrapped));
  kept.link(0, new addon.Unique(unique));
  kept.get(0).hold(0, () => kept);
  kept.get(0).holdWeakly(1, globalThis);
  kept.insert(1, bare);
  addon.openHandle(new addon.Vertex(active));
  addon.swapEnvironmentData(new addon.Vertex(environment));
  addon.swapContextData(new addon.Vertex(context));
  new addon.Vertex(garbage).hold(0, {});

  if (ending === "process.exit()") process.exit(0);
  if (ending === "process.exit() in a call back") addon.call(() => process.exit(0));
  if (ending === "an uncaught exception") throw new Error("the end");
  if (ending === "terminate()") parentPort.on("message", () => {}).postMessage("ready");
}

const ENDINGS = ["its natural end", "process.exit()", "an uncaught exception"];

for (const ending of [...ENDINGS, "process.exit() in a call back", "terminate()"]) {
  test(`every destructor of a worker runs once at ${ending}`, async () => {
    const ids = newIds(WAYS_TO_LIVE);
    const worker = inWorker(populate, { ids, ending });
    const errors = [];
    worker.on("message", () => worker.terminate()).on("error", (it) => errors.push(it.message));
    await new Promise((resolve) => worker.on("exit", resolve));
    assert.deepEqual(errors, ending === "an uncaught exception" ? ["the end"] : []);
    assert.deepEqual(survivors(ids), []);
  });
}

const printedIds = ({ stdout }) => stdout.split("\n").filter(Boolean).map(Number).sort();

for (const ending of ENDINGS) {
  test(`every destructor of a process runs once at ${ending}`, () => {
    const ids = Array.from({ length: WAYS_TO_LIVE }, (_, index) => index);
    const status = ending === "an uncaught exception" ? 1 : 0;
    assert.deepEqual(printedIds(inProcess(populate, { data: { ids, ending }, status })), ids);
  });
}

test("process.exit() in a call back destroys nothing that the call may be using", () => {
  const scenario = ({ addon }) => {
    addon.printDestroyed();
    addon.callForEver(1, () => process.exit(3));
  };
  assert.deepEqual(printedIds(inProcess(scenario, { status: 3 })), []);
});

test("an exit listener can still use the heap", () => {
  const child = inProcess(({ addon }) => {
    addon.printDestroyed();
    const kept = new addon.Vertex(1);
    process.on("exit", () => kept.insert(0, 2));
    process.exit(0);
  });
  assert.deepEqual(printedIds(child), [1, 2]);
});

test("process.exit() runs the destructors of a worker that is in a call", () => {
  const child = inProcess(({ addon, inWorker }) => {
    addon.printDestroyed();
    const spin = ({ addon, parentPort }) => addon.callForEver(1, () => parentPort.postMessage(0));
    inWorker(spin).once("message", () => process.exit(0));
  });
  assert.deepEqual(printedIds(child), [1]);
});
