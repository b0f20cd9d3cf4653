import { spawnSync } from "node:child_process";
import { setImmediate as nextTurn } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const packageFolder = fileURLToPath(new URL("..", import.meta.url));

/** Runs a command to its end. The limit turns a hang into a failure. */
export function run(command, args, cwd = packageFolder) {
  const result = spawnSync(command, args, { cwd, encoding: "utf8", timeout: 120_000 });
  if (result.error) throw result.error;
  return result;
}

/** Runs a script in a new process, with the add-on's classes in scope. */
export function runScript(script) {
  const prelude = `const { Serializer, Timer } = require("sump-node-example");`;
  return run(process.execPath, ["--eval", prelude + script]);
}

/** A `WeakRef` keeps its target until the turn in which it was made or read has ended. */
export async function collect() {
  await nextTurn();
  await globalThis.gc({ type: "major", execution: "async" });
}
