// Loads the add-on that `cargo build --workspace` made, or the one that SUMP_TEST_ADDON names.

import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

export const addonPath =
  process.env.SUMP_TEST_ADDON ??
  join(import.meta.dirname, "../../target/debug/libsump_node_test_addon.so");

function load(path) {
  const module = { exports: {} };
  process.dlopen(module, path);
  return module.exports;
}

export const addon = load(addonPath);

/** Lends `use` a folder, and then deletes it. */
export function withFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), "sump-node-"));
  try {
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** A copy of the file is another add-on: it has its own heap, classes and ledger. */
export function loadAnother() {
  return withFolder((folder) => {
    const copy = join(folder, "another.node");
    copyFileSync(addonPath, copy);
    return load(copy);
  });
}
