// The map of a heap's blocks in address order. Many part-filled ones are fragmentation.
import { captioned, chart, legend } from "./chart.js";
import { note } from "./dom.js";
import { bytes, counted, percent, seconds } from "./format.js";

/** Each shade's name, and the greatest percentage that it takes in. */
const SHADES = [
  { name: "empty", upTo: 0 },
  { name: "to 25%", upTo: 25 },
  { name: "50%", upTo: 50 },
  { name: "75%", upTo: 75 },
  { name: "100%", upTo: Infinity },
];
const MAP_HEIGHT = 130;
const LARGEST_CELL = 20;

/** @param {Row} row */
export function occupancyFigure({ collector, occupancy }) {
  if (!occupancy?.percent_live.length) return null;
  const { percent_live: blocks, block_bytes, at_seconds } = occupancy;
  const summary =
    `${counted(blocks.length, "block")} of ${bytes(block_bytes)}, ` +
    `${percent((d3.mean(blocks) ?? 0) / 100)} full` +
    (at_seconds == null ? "" : `, at ${seconds(at_seconds)}`);
  return captioned(
    "Block occupancy",
    chart(`The heap of ${collector}: ${summary}`, (width) => drawBlocks(blocks, width)),
    legend(SHADES.map(({ name }, shade) => [`shade-${shade}`, name])),
    note(summary),
  );
}

/**
 * One path a shade: an element a block would be 45,000 on a page of eleven collectors.
 * @param {number[]} blocks
 * @param {number} width
 */
function drawBlocks(blocks, width) {
  const fitting = Math.floor(Math.sqrt((width * MAP_HEIGHT) / blocks.length));
  const cell = Math.max(Math.min(fitting, LARGEST_CELL), 2);
  const side = cell > 4 ? cell - 1 : cell;
  const columns = Math.max(Math.floor(width / cell), 1);
  const paths = SHADES.map(() => d3.path());
  for (const [index, live] of blocks.entries()) {
    const path = paths[SHADES.findIndex(({ upTo }) => live <= upTo)];
    path.rect((index % columns) * cell, Math.floor(index / columns) * cell, side, side);
  }
  const svg = d3
    .create("svg")
    .attr("width", width)
    .attr("height", Math.ceil(blocks.length / columns) * cell)
    .attr("shape-rendering", "crispEdges");
  for (const [shade, path] of paths.entries()) {
    svg.append("path").attr("class", `shade-${shade}`).attr("d", path.toString());
  }
  return /** @type {SVGElement} */ (svg.node());
}
