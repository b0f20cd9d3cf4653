// Loads the add-on that `cargo build --workspace` made, or the one that SUMP_TEST_ADDON names.

import { copyFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

import { withFolder } from "./folder.js";

export const addonPath =
  process.env.SUMP_TEST_ADDON ??
  join(import.meta.dirname, "../../target/debug/libsump_node_test_addon.so");

function load(path) {
  const module = { exports: {} };
  process.dlopen(module, path);
  return module.exports;
}

export const addon = load(addonPath);

/** A copy of the file is another add-on: it has its own heap, classes and ledger. */
export function loadAnother() {
  return withFolder((folder) => {
    const copy = join(folder, "another.node");
    copyFileSync(addonPath, copy);
    return load(copy);
  });
}
