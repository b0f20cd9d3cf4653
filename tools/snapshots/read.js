// Usage: node read.js FILE REPORT [ID...]
// Reads a heap snapshot with memlab, and writes its counts and some nodes' retained sizes as JSON.

import { writeFileSync } from "node:fs";
import { argv } from "node:process";

import memlab from "@memlab/core";

const [file, report, ...ids] = argv.slice(2);
memlab.config.muteConsole = true;
const snapshot = await memlab.utils.getSnapshotFromFile(file, { buildNodeIdIndex: true });
new memlab.TraceFinder().calculateAllNodesRetainedSizes(snapshot);

/** @param {string} id */
function describe(id) {
  const node = snapshot.getNodeById(Number(id));
  return node && { id: node.id, name: node.name, self_size: node.self_size, retained_size: node.retainedSize };
}

const counts = { node_count: snapshot.nodes.length, edge_count: snapshot.edges.length };
writeFileSync(report, JSON.stringify({ ...counts, nodes: ids.map(describe) }));
