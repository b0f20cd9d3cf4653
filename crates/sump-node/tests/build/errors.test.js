// What a build says when it has no headers that it can use. These run Cargo, and not the add-on.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";

import { withFolder } from "../support/folder.js";

function failedBuild(files, settings) {
  return withFolder((folder) => {
    mkdirSync(join(folder, "cppgc"));
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const cargo = spawnSync("cargo", ["build", "--release", "-p", "sump-node-test-addon"], {
      cwd: import.meta.dirname,
      encoding: "utf8",
      env: { ...process.env, SUMP_NODE_INCLUDE: folder, ...settings },
    });
    assert.equal(cargo.status, 101, cargo.stderr);
    return cargo.stderr;
  });
}

const nodeApiOnly = { "node.h": "", "node_version.h": "#define NODE_MAJOR_VERSION 99\n" };
const untested = { ...nodeApiOnly, "v8-cppgc.h": "", "cppgc/allocation.h": "" };

test("a build with no headers says how to get them", () => {
  assert.match(failedBuild({}), /node\.h is not in .*or set SUMP_NODE_INCLUDE/);
});

test("a build without cppgc's headers names the one that is missing", () => {
  assert.match(failedBuild(nodeApiOnly), /v8-cppgc\.h is not in /);
});

test("a build for an untested major version is refused, and says how to opt in", () => {
  assert.match(failedBuild(untested), /are Node 99's, .* tested on .*SUMP_NODE_UNTESTED=1/);
});

test("opting in takes such a build as far as the compiler", () => {
  const compilerError = /cppgc\/[\w-]+\.h.*(No such file|not found)/;
  assert.match(failedBuild(untested, { SUMP_NODE_UNTESTED: "1" }), compilerError);
});
