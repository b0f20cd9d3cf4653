// Runs a function in a worker or in a new process. It travels as text, so it closes over nothing:
// it is given the exports of `index.js`, and then `data`.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";

const support = pathToFileURL(join(import.meta.dirname, "index.js"));

/** Multiplies the length of the random test, and so the time that a process is given. */
export const scale = Number(process.env.SUMP_TEST_SCALE ?? 1);

const script = (scenario, data) =>
  `void import(${JSON.stringify(support)}).then((support) => (${scenario})(support, ${data}))`;

export function inWorker(scenario, workerData) {
  const source = script(scenario, `require("node:worker_threads").workerData`);
  return new Worker(source, { eval: true, workerData });
}

/** Runs Node to its end. The limit turns a hang into a failure. */
export function runNode(args, { env, node = process.execPath, status = 0 } = {}) {
  // A backtrace is many small writes, and a pipe that Node has made non-blocking loses some.
  const quiet = { ...process.env, RUST_BACKTRACE: "0" };
  const options = { env: { ...quiet, ...env }, encoding: "utf8", timeout: 60_000 * scale };
  const child = spawnSync(node, args, options);
  assert.ifError(child.error);
  assert.equal(child.signal ?? child.status, status, `${child.signal ?? "exit"}: ${child.stderr}`);
  return child;
}

export function inProcess(scenario, { data, flags = [], ...options } = {}) {
  return runNode([...flags, "-e", script(scenario, JSON.stringify(data))], options);
}
