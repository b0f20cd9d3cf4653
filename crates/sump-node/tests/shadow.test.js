// The random test. SUMP_TEST_SEED picks other graphs, and SUMP_TEST_SCALE multiplies its length.

import { env, versions } from "node:process";
import { test } from "node:test";

import { assert, inProcess, scale } from "./support/index.js";

const major = parseInt(versions.node);
let nextSeed = Number(env.SUMP_TEST_SEED ?? 1);

/** So that garbage is promoted, and major collections come often. */
const SMALL_NURSERY = "--max-semi-space-size=1";

function shadowTest(setting, { rounds = 4, majors = 4, flags = [], skip, ...options }) {
  const data = { seed: nextSeed++, rounds: rounds * scale, majors: majors * scale };
  test(`nothing live is lost and all garbage dies once, ${setting}`, { skip }, (t) => {
    t.diagnostic(`seed ${data.seed}`);
    const scenario = async ({ checkAgainstShadow }, data) => {
      await checkAgainstShadow(data);
      globalThis.console.log("finished");
    };
    const child = inProcess(scenario, { data, ...options, flags: [SMALL_NURSERY, ...flags] });
    assert.equal(child.stdout, "finished\n");
  });
}

shadowTest("with no stress", {});

for (const flags of [
  ["--stress-incremental-marking"],
  ["--stress-marking=20", "--no-concurrent-marking"],
  ["--stress-compaction"],
  ["--stress-scavenge=20"],
  [major === 20 ? "--minor-mc" : "--minor-ms"],
  ["--gc-interval=500"],
  ["--no-incremental-marking", "--single-threaded-gc"],
]) {
  shadowTest(`under ${flags.join(" ")}`, { flags });
}

shadowTest("under SUMP_STRESS", {
  env: { SUMP_STRESS: "1" },
  flags: ["--stress-incremental-marking"],
  rounds: 1,
  majors: 1,
});

// The collectors do not depend on Node's version, so CI asks for them on one.
const skip = env.SUMP_TEST_ALL_COLLECTORS !== "1" && "set SUMP_TEST_ALL_COLLECTORS=1";
for (const collector of [
  "mark-sweep",
  "copying",
  "incremental",
  "concurrent",
  "colored",
  "hybrid",
  "lxr",
  "region",
]) {
  const flags = ["--stress-incremental-marking"];
  shadowTest(`on ${collector}`, { env: { SUMP_COLLECTOR: collector }, flags, skip });
}
