// Usage: node write.js tree|chain OBJECTS FILE
// Builds so many objects, writes Node's own heap snapshot, and prints how long that took.

import { performance } from "node:perf_hooks";
import { argv, stdout } from "node:process";
import { writeHeapSnapshot } from "node:v8";

class Item {
  /**
   * @param {Item | null} left
   * @param {Item | null} right
   */
  constructor(left, right) {
    this.left = left;
    this.right = right;
  }
}

/**
 * @param {number} count
 * @returns {Item | null}
 */
function tree(count) {
  return count === 0 ? null : new Item(tree(count >> 1), tree((count - 1) >> 1));
}

/**
 * @param {number} count
 * @returns {Item | null}
 */
function chain(count) {
  let first = null;
  for (let made = 0; made < count; made += 1) {
    first = new Item(first, null);
  }
  return first;
}

const [shape, objects, file] = argv.slice(2);
Object.assign(globalThis, { kept: (shape === "chain" ? chain : tree)(Number(objects)) });
const start = performance.now();
writeHeapSnapshot(file);
stdout.write(`seconds ${(performance.now() - start) / 1000}\n`);
