// Builds the add-on for the Node on PATH, and puts it where `index.cjs` looks.

import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, rmSync } from "node:fs";
import { resolve } from "node:path";

/**
 * @param {string} reason
 * @returns {never}
 */
function fail(reason) {
  console.error(`cannot build the add-on: ${reason}`);
  process.exit(1);
}

// The Node that runs this need not be the first on the path.
const headers = resolve(process.execPath, "../../include/node");
if (existsSync(headers)) process.env.SUMP_NODE_INCLUDE ||= headers;

const cargo = spawnSync("cargo", ["build", "--release", "--message-format=json-render-diagnostics"], {
  cwd: new URL(".", import.meta.url),
  encoding: "utf8",
  maxBuffer: Infinity,
  stdio: ["ignore", "pipe", "inherit"],
});
if (cargo.error) fail(`cargo did not run (${cargo.error.message}); install Rust`);
if (cargo.status !== 0) fail("cargo failed");

/** @type {{ target?: { kind: string[] }, filenames?: string[] }[]} */
const messages = cargo.stdout.trim().split("\n").map((line) => JSON.parse(line));
const library = messages.filter(({ target }) => target?.kind.includes("cdylib")).at(-1)?.filenames?.[0];

const addon = new URL("addon.node", import.meta.url);
// Writing over the old file would crash a process that has it loaded.
rmSync(addon, { force: true });
copyFileSync(library ?? fail("cargo made no library"), addon);
