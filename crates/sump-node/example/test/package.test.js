import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { run } from "./support.js";

const project = mkdtempSync(join(tmpdir(), "sump-node-example-"));
const ABC_SHA256 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

function npm(args, cwd) {
  const { status, stderr } = run("npm", args, cwd);
  assert.equal(status, 0, stderr);
}

function hashWith(node, file) {
  return run(node, [file], project);
}

before(() => {
  // `prepack` would replace the add-on under the other tests.
  npm(["pack", "--ignore-scripts", "--pack-destination", project]);
  const [tarball] = readdirSync(project);
  const use = `console.log(new Hash("sha256").update("abc").digest("hex"));`;
  writeFileSync(join(project, "package.json"), "{}");
  writeFileSync(join(project, "use.cjs"), `const { Hash } = require("sump-node-example"); ${use}`);
  writeFileSync(join(project, "use.mjs"), `import { Hash } from "sump-node-example"; ${use}`);
  npm(["install", "--offline", "--no-audit", `./${tarball}`], project);
});

after(() => rmSync(project, { recursive: true }));

test("the package holds the add-on and its declarations, and no source", () => {
  const files = readdirSync(join(project, "node_modules/sump-node-example")).sort();
  assert.deepEqual(files, ["README.md", "addon.node", "index.cjs", "index.d.cts", "package.json"]);
});

test("the package runs outside the checkout, by require and by import", () => {
  for (const file of ["use.cjs", "use.mjs"]) {
    const { stdout, stderr } = hashWith(process.execPath, file);
    assert.equal(stdout, `${ABC_SHA256}\n`, stderr);
  }
});

const otherNode = process.env.OTHER_NODE;
const skip = !otherNode && "set OTHER_NODE to a Node of another major version";

test("another major version of Node is told to rebuild it", { skip }, () => {
  const { status, stderr } = hashWith(otherNode, "use.cjs");
  const major = Number.parseInt(process.versions.node);
  assert.match(stderr, new RegExp(`built for Node ${major}, and this is Node \\d+; rebuild it`));
  assert.equal(status, 1);
});
