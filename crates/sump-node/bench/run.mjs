// Usage: node run.mjs ADDON sump|napi WORKLOAD
// Runs one workload on one side's classes, and prints its figures as the benchmark's workers do.
//
// Work comes in batches with a turn of the event loop between them, because that is when Node runs
// napi-rs's finalizers. A time includes a last collection and the finalizers that it brings on.

import { Buffer } from "node:buffer";
import console from "node:console";
import { performance } from "node:perf_hooks";
import process from "node:process";
import { setImmediate as turn } from "node:timers/promises";
import v8 from "node:v8";
import vm from "node:vm";

/**
 * @typedef {object} Classes
 * @property {new (count: number) => { add(step: number): number }} Counter
 * @property {new () => { update(data: Buffer): void, digest(): string }} Hash
 * @property {new () => { hold(callback: () => unknown): void }} Holder
 * @property {new () => { write(record: Buffer): void, finish(): Buffer }} Serializer
 */

const [file, side, workload] = process.argv.slice(2);
const addon = { exports: /** @type {Classes & { napi: Classes, freed(): number }} */ ({}) };
process.dlopen(addon, file);
const { Counter, Hash, Holder, Serializer } = side === "napi" ? addon.exports.napi : addon.exports;

v8.setFlagsFromString("--expose-gc");
/** @type {() => void} */
const collect = vm.runInNewContext("gc");

/**
 * Times `batches` batches of `size` steps, and sums what the steps return.
 * @param {number} batches
 * @param {number} size
 * @param {(index: number) => number} step
 * @returns {Promise<Record<string, number>>}
 */
async function time(batches, size, step) {
  const start = performance.now();
  let checksum = 0;
  for (let batch = 0; batch < batches; batch++) {
    checksum += sum(batch * size, size, step);
    await turn();
  }
  collect();
  await turn();
  const seconds = (performance.now() - start) / 1000;
  return { seconds, each: seconds / (batches * size), checksum };
}

/**
 * @param {number} first
 * @param {number} count
 * @param {(index: number) => number} step
 * @returns {number}
 */
function sum(first, count, step) {
  let total = 0;
  for (let index = first; index < first + count; index++) total += step(index);
  return total;
}

/** @type {Record<string, () => Promise<Record<string, number>>>} */
const workloads = {
  create: () => time(100, 10_000, (index) => Number(new Counter(index) instanceof Counter)),

  call() {
    const counter = new Counter(0);
    return time(100, 100_000, () => counter.add(1));
  },

  hash() {
    const data = Buffer.alloc(100);
    return time(100, 5_000, (index) => {
      const hash = new Hash();
      data.writeUInt32LE(index);
      hash.update(data);
      return hash.digest().charCodeAt(0);
    });
  },

  // No `gc()`: the program goes on allocating as any does, and V8 collects when it chooses.
  async cycles() {
    const made = sum(0, 100_000, () => {
      const holder = new Holder();
      holder.hold(() => holder);
      return 1;
    });
    const recent = new Array(1_000);
    for (let round = 0; round < 20_000 && addon.exports.freed() < made; round++) {
      recent[round % recent.length] = new Array(5_000).fill(round);
      await turn();
    }
    return { freed: addon.exports.freed() };
  },

  // 10 GiB, in buffers of sixteen records that come to 64 KiB.
  serialize() {
    const record = Buffer.alloc(4092, 7);
    return time(2_560, 64, () => {
      const serializer = new Serializer();
      for (let count = 0; count < 16; count++) serializer.write(record);
      return serializer.finish().length;
    });
  },
};

for (const [name, value] of Object.entries(await workloads[workload]())) console.log(name, value);
