// The four questions that the `mainline` workload is there to answer.
import { note, section } from "./dom.js";
import { bytes, percent } from "./format.js";
import { PAUSE } from "./result.js";
import { GC_CPU, measureColumns, sortableTable } from "./table.js";

/** Soonest first. */
const RECLAIMED = new Map([
  ["at-drop", "at the drop"],
  ["during-allocation", "during later allocation"],
  ["at-collect", "only at collect"],
  ["never", "never"],
]);

/** @type {[string, Exclude<keyof Mainline, "reclaimed">, Measure["format"]][]} */
const SHAPE_AFTER = [
  ["heap after", "committed_bytes", bytes],
  ["fragmentation", "fragmentation", percent],
  ["RSS after", "rss_bytes", bytes],
  ["RSS returned", "rss_returned_bytes", bytes],
];

/** @param {Result} result */
export function mainlineSection({ results }) {
  const rows = results.filter((row) => row.mainline);
  if (rows.length === 0) return null;
  const shape = SHAPE_AFTER.map(([name, key, format]) => ({
    name,
    format,
    of: (/** @type {Row} */ row) => row.mainline?.[key],
  }));
  const columns = [
    { name: "the list came back", key: promptness, cell: reclamation, prose: true },
    ...measureColumns(rows, [PAUSE, GC_CPU, ...shape]),
  ];
  return section(
    "mainline",
    "Four questions",
    note(
      "The workload builds a list of a million objects, drops it, makes ten million short-lived " +
        "ones and calls collect. When did the list’s memory come back? How long was the longest " +
        "pause? What share of the CPU did the collector take? What shape was the heap left in?",
    ),
    sortableTable("The four answers", rows, columns),
  );
}

/** @param {Row} row */
function reclamation({ mainline }) {
  const { reclaimed, reclaimed_after_bytes: after } = mainline ?? {};
  if (reclaimed === "during-allocation" && after) return `after allocating ${bytes(after)}`;
  return RECLAIMED.get(reclaimed ?? "") ?? reclaimed;
}

/**
 * Sorts by when the list came back, and then by how much was allocated first.
 * @param {Row} row
 */
function promptness({ mainline }) {
  const stage = [...RECLAIMED.keys()].indexOf(mainline?.reclaimed ?? "");
  return stage * 2 ** 48 + (mainline?.reclaimed_after_bytes ?? 0);
}
