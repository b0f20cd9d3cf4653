// Builds the Rust examples of docs/node.md into add-ons, and runs its scripts on them.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";

import { libraries, options } from "./libraries.js";

const guide = readFileSync(join(import.meta.dirname, "../../../../docs/node.md"), "utf8");
const captures = (text, pattern) => [...text.matchAll(pattern)].map(([, capture]) => capture);
const blocks = (language) => captures(guide, new RegExp(`^\`\`\`${language}.*\n([^]*?)^\`\`\``, "gm"));

const [whole, ...parts] = blocks("rust").map((block) => block.replace(/^# .*/gm, ""));
const [signalScript, snapshotScript, ...otherScripts] = blocks("js");

const root = mkdtempSync(join(tmpdir(), "sump-node-"));
after(() => rmSync(root, { recursive: true }));

/** Returns a folder that has `addon.node`. */
function build(name, source) {
  const addon = join(root, name, "addon.node");
  mkdirSync(dirname(addon));
  const flags = ["--edition=2024", "--crate-type=cdylib", "-o", addon, ...libraries, "-"];
  const env = { ...process.env, CARGO_PKG_NAME: name, CARGO_CRATE_NAME: name };
  execFileSync("rustc", flags, { ...options, env, input: source });
  return dirname(addon);
}

/** Makes one add-on of the examples that leave out `init`. */
function withInit(parts) {
  const modules = parts.map((part, index) => {
    const classes = captures(part, /#\[class.*\nimpl\S* (\w+)/g).map((it) => `.class::<${it}>()?`);
    const functions = captures(part, /#\[function]\nfn (\w+)/g).map((it) => `.function::<${it}>()?`);
    return `pub mod part${index} {
      ${part}
      pub fn export(exports: sump_node::Exports) -> sump_node::Result<sump_node::Exports> {
        Ok(exports${[...classes, ...functions].join("")})
      }
    }`;
  });
  return `${modules.join("\n")}
    #[napi_derive::napi(module_exports)]
    pub fn init(exports: napi::bindgen_prelude::Object, env: napi::Env) -> napi::Result<()> {
      ${parts.map((_, index) => `part${index}::export(sump_node::Exports::new(&env, &exports)?)?;`).join("")}
      Ok(())
    }`;
}

const node = (cwd, ...args) => execFileSync(process.execPath, args, { cwd, encoding: "utf8" });
const folder = build("parts", withInit(parts));
const addon = createRequire(import.meta.url)(join(folder, "addon.node"));

test("every script has a test here", () => assert.deepEqual(otherScripts, []));

test("the first add-on calls its listener", () => {
  assert.equal(node(build("whole", whole), "-e", signalScript), "Signal {} 42\n");
});

test("napi-rs's functions take and make a class's objects", () => {
  assert.equal(addon.areaOf(new addon.Shape({ width: 2, height: 3 })), 6);
  assert.equal(addon.areaOf(addon.unitSquare()), 1);
});

test("an element keeps its parent's identity, and has a view", () => {
  const [parent, view] = [new addon.Element("parent"), {}];
  assert.equal(new addon.Element("child", parent).parent, parent);
  parent.view = view;
  assert.equal(parent.view, view);
});

test("words are counted on another thread", async () => {
  assert.equal(await new Promise((done) => addon.countWords("one two three", done)), 3);
});

test("a packed job survives structured cloning", () => {
  const message = globalThis.structuredClone(new addon.Job("job").pack());
  assert(addon.Job.unpack(message) instanceof addon.Job);
});

test("a startup snapshot of Node's carries a dictionary", () => {
  writeFileSync(join(folder, "dictionary.sump"), new addon.Dictionary(["sump"]).save());
  writeFileSync(join(folder, "app.js"), snapshotScript);
  const commands = snapshotScript.match(/^\/\/ (.*)/)[1].split(" && ");
  const printed = commands.map((command) => node(folder, ...command.split(" ").slice(1)));
  assert.equal(printed.at(-1), "true\n");
});
