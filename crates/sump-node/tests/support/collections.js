// Watches and prompts the collections that V8 makes of its own accord.

import { GCProfiler } from "node:v8";

/** The kinds of the collections that V8 makes during `work`. */
export function collectionsDuring(work) {
  const profiler = new GCProfiler();
  profiler.start();
  work();
  return profiler.stop().statistics.map(({ gcType }) => gcType);
}

export const isMajor = (kind) => kind === "MarkSweepCompact";

const ballast = new Array(64);
let next = 0;

/** Makes garbage that lives long enough to be promoted, as a busy program does. */
export function churn() {
  ballast[next++ % ballast.length] = new Array(20_000);
}
