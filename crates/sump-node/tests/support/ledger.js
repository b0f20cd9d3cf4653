// Numbers objects, collects, and says which have been destroyed.

import assert from "node:assert/strict";
import { setImmediate as turn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

import { addon } from "./addon.js";

setFlagsFromString("--expose-gc");
export const gc = runInNewContext("gc");

let lastId = 0;

export const newId = () => ++lastId;
export const newIds = (count) => Array.from({ length: count }, newId);

const destroyed = new Set();

/** The numbers of all that has been destroyed. Fails if a destructor has run twice. */
export function allDestroyed(source = addon) {
  for (const id of source.takeDestroyed()) {
    assert(!destroyed.has(id), `object ${id} was destroyed twice`);
    destroyed.add(id);
  }
  return destroyed;
}

export function survivors(ids, source = addon) {
  const destroyed = allDestroyed(source);
  return ids.filter((id) => !destroyed.has(id));
}

/**
 * Collects in a task of its own. A plain `gc()` scans the native stack conservatively, and a stale
 * word there can keep a dead value through any number of collections.
 */
export async function collect(times = 3) {
  for (let done = 0; done < times; done += 1) {
    await gc({ type: "major", execution: "async" });
    await turn();
  }
}

/** Collects until `remaining` gives an empty array, and fails if it never does. */
export async function collectUntilEmpty(remaining) {
  for (let tries = 0; tries < 20 && remaining().length > 0; tries += 1) {
    await collect(1);
  }
  assert.deepEqual(remaining(), []);
}

export const assertFreed = (...ids) => collectUntilEmpty(() => survivors(ids));

export async function assertKept(...ids) {
  await collect();
  assert.deepEqual(survivors(ids), ids);
}
