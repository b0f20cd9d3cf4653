// The workloads on Node.
// Usage: node --expose-gc workloads.mjs mainline | trees | cache | idle

/* global console, performance, process */

const SHORT_LAP_MS = 0.01;

/** Times a run and its longest batch, as ../worker/src/stopwatch.rs does. */
class Stopwatch {
  #start = performance.now();
  #lapStart = this.#start;
  #longest = 0;
  #batchesPerLap = 1;
  #batchesLeft = 1;

  /** Ends a batch and reads the clock. Returns the time since the last reading. */
  lap() {
    const now = performance.now();
    const lap = now - this.#lapStart;
    this.#longest = Math.max(this.#longest, lap);
    this.#lapStart = now;
    return lap;
  }

  /** Ends a batch. Short ones share a reading of the clock. */
  batchDone() {
    if (--this.#batchesLeft > 0) return;
    const lap = this.lap();
    if (lap < SHORT_LAP_MS) this.#batchesPerLap *= 2;
    else if (lap > 4 * SHORT_LAP_MS) this.#batchesPerLap = 1;
    this.#batchesLeft = this.#batchesPerLap;
  }

  /** @param {number} checksum */
  report(checksum) {
    if (this.#batchesLeft < this.#batchesPerLap) this.lap();
    const seconds = (performance.now() - this.#start) / 1e3;
    console.log(`checksum ${checksum}\nseconds ${seconds}\nlongest_batch ${this.#longest / 1e3}`);
  }
}

/** @typedef {{left: Tree | null, right: Tree | null}} Tree */

/** @type {(depth: number) => Tree} */
const tree = (depth) =>
  depth === 0 ? { left: null, right: null } : { left: tree(depth - 1), right: tree(depth - 1) };

/** @type {(node: Tree) => number} */
const count = ({ left, right }) =>
  left === null || right === null ? 1 : 1 + count(left) + count(right);

/** Storing an object here keeps escape analysis from removing its allocation. */
export const sink = { box: { number: 0 } };

/** @param {Stopwatch} watch */
function mainline(watch) {
  if (!globalThis.gc) throw new Error("mainline needs node --expose-gc");
  const sum = sumOfList(watch);
  watch.lap();
  for (let batch = 0; batch < 10_000; batch++) {
    for (let number = 0; number < 1000; number++) sink.box = { number };
    watch.lap();
  }
  globalThis.gc();
  return sum;
}

/** @param {Stopwatch} watch */
function sumOfList(watch) {
  const list = [];
  for (let batch = 0; batch < 1000; batch++) {
    for (let offset = 0; offset < 1000; offset++) list.push({ number: batch * 1000 + offset });
    watch.lap();
  }
  return list.reduce((sum, box) => sum + box.number, 0);
}

/** @param {Stopwatch} watch */
function trees(watch) {
  const kept = tree(18);
  watch.batchDone();
  let nodes = 0;
  for (let depth = 4; depth <= 18; depth += 2) {
    for (let made = 0; made < 1 << (22 - depth); made++) {
      nodes += count(tree(depth));
      watch.batchDone();
    }
  }
  nodes += count(kept);
  watch.batchDone();
  return nodes;
}

/** @param {Stopwatch} watch */
function cache(watch) {
  const SIDE = 1024;
  /** @type {({key: number, value: Tree} | null)[][]} */
  const rows = Array.from({ length: SIDE }, () => new Array(SIDE).fill(null));
  watch.batchDone();
  let x = 1;
  let sum = 0;
  for (let batch = 0; batch < 40_000; batch++) {
    for (let step = 0; step < 100; step++) {
      x ^= x << 13;
      x ^= x >>> 17;
      x ^= x << 5;
      const key = x & (SIDE * SIDE - 1);
      const row = rows[Math.floor(key / SIDE)];
      const evicted = row[key % SIDE];
      if (evicted !== null) sum += evicted.key + count(evicted.value);
      row[key % SIDE] = { key, value: tree(0) };
      sum += count(tree(2));
    }
    watch.batchDone();
  }
  return sum;
}

const workloads = new Map(Object.entries({ mainline, trees, cache, idle: () => 0 }));
const workload = workloads.get(process.argv[2]);
if (workload) {
  const watch = new Stopwatch();
  watch.report(workload(watch));
} else {
  console.error("usage: node --expose-gc workloads.mjs mainline | trees | cache | idle");
  process.exitCode = 2;
}
