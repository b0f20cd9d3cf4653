import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Lends `use` a folder, and then deletes it. */
export function withFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), "sump-node-"));
  try {
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
