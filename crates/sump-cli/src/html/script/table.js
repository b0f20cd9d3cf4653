// The sortable table of every row.
import { element, note, section } from "./dom.js";
import { milliseconds, percent } from "./format.js";
import { BATCH, MEMORY, STARTUP, TIME, hasFailed, having, shown, stallMeasure } from "./result.js";

/**
 * @typedef {object} Column
 * @property {string} name
 * @property {(row: Row) => number | string | null | undefined} key What it sorts by.
 * @property {(row: Row) => import("./dom.js").Child} cell
 * @property {boolean} [prose] Whether it holds words, which are set flush left.
 */

/** @type {Measure} */
const SPREAD = { name: "time spread", of: (/** @type {Row} */ row) => row.spread, format: percent };
/** @type {Measure} */
export const GC_CPU = { name: "GC CPU", of: (row) => row.collector_cpu_share, format: percent };
/** @type {Measure[]} */
const PAUSE_DETAIL = [
  { name: "p99 pause", of: (row) => row.p99_pause_ms, format: milliseconds },
  { name: "p99.9 pause", of: (row) => row.p999_pause_ms, format: milliseconds },
  { name: "MMU 10\u00a0ms", of: (row) => row.mmu?.["10"], format: percent },
  GC_CPU,
  { name: "collect()", of: (row) => row.collect_ms || null, format: milliseconds },
];

/** @param {Result} result */
export function figuresSection({ results: rows, checksums_equal }) {
  if (rows.length === 0) return null;
  const stall = stallMeasure(rows);
  const measures = [TIME, stall, MEMORY, STARTUP, SPREAD, ...(stall === BATCH ? [] : PAUSE_DETAIL)];
  const columns = measureColumns(rows, measures);
  if (checksums_equal === false) {
    const key = (/** @type {Row} */ row) => row.checksum?.toString();
    columns.push({ name: "checksum", key, cell: key });
  }
  const remarks = rows
    .filter((row) => row.message && !hasFailed(row))
    .map((row) => note(element("b", {}, row.collector), `: ${row.message}`));
  return section(
    "figures",
    "Figures",
    rows.length > 1 && note("Choose a heading to sort by it."),
    sortableTable("Figures", rows, columns),
    remarks,
  );
}

/**
 * A column for each of the measures that some row has.
 * @param {Row[]} rows
 * @param {Measure[]} measures
 * @returns {Column[]}
 */
export function measureColumns(rows, measures) {
  return measures
    .filter((measure) => having(rows, measure).length > 0)
    .map((measure) => ({
      name: measure.name,
      key: measure.of,
      cell: (row) => shown(row, measure),
    }));
}

/**
 * @param {string} label
 * @param {Row[]} rows
 * @param {Column[]} columns Those after the collector's name.
 */
export function sortableTable(label, rows, columns) {
  const lines = new Map(rows.map((row) => [row, tableLine(row, columns)]));
  const body = element("tbody", {}, [...lines.values()]);
  const names = { name: "collector", key: (/** @type {Row} */ row) => row.collector, prose: true };
  const headings = [names, ...columns].map(({ name, key, prose }) => {
    const button = element("button", { type: "button" }, name);
    const heading = element("th", { scope: "col", class: prose ? "prose" : "" }, button);
    button.addEventListener("click", () => {
      const descending = heading.ariaSort === "ascending";
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = descending ? "descending" : "ascending";
      const sorted = [...lines].sort(([a], [b]) => compareKeys(key(a), key(b), descending));
      body.append(...sorted.map(([, line]) => line));
    });
    return heading;
  });
  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)), body);
  // It takes the focus so that the arrow keys can scroll it.
  const frame = { class: "scroller", role: "region", "aria-label": label, tabindex: "0" };
  return element("div", frame, table);
}

/**
 * @param {Row} row
 * @param {Column[]} columns
 */
function tableLine(row, columns) {
  const runtime = row.runtime && element("small", {}, row.runtime);
  const name = element("th", { scope: "row", class: "prose" }, row.collector, runtime);
  if (hasFailed(row)) {
    const reason = row.message && row.message !== row.status && `: ${row.message}`;
    const span = { colspan: String(Math.max(columns.length, 1)), class: "prose failure" };
    return element("tr", {}, name, element("td", span, element("b", {}, row.status), reason));
  }
  const cells = columns.map(({ cell, prose }) =>
    element("td", { class: prose ? "prose" : "" }, cell(row) ?? "–"),
  );
  return element("tr", {}, name, cells);
}

/**
 * Rows that lack the figure come last in either direction.
 * @param {ReturnType<Column["key"]>} a
 * @param {ReturnType<Column["key"]>} b
 * @param {boolean} descending
 */
function compareKeys(a, b, descending) {
  if (a == null || b == null) return Number(a == null) - Number(b == null);
  const order = typeof a === "string" ? a.localeCompare(String(b)) : a - Number(b);
  return descending ? -order : order;
}
