export { default as assert } from "node:assert/strict";
export { parentPort } from "node:worker_threads";

export * from "./addon.js";
export * from "./collections.js";
export * from "./elsewhere.js";
export * from "./folder.js";
export * from "./ledger.js";
export * from "./shadow.js";
