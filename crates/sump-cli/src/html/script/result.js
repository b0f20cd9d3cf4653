// Reads the embedded result, and names the figures that the rest of the page compares.
import { bytes, milliseconds, seconds } from "./format.js";

/** @type {Measure} */
export const TIME = { name: "time", of: (row) => row.seconds, format: seconds };
/** @type {Measure} */
export const PAUSE = { name: "longest pause", of: (row) => row.max_pause_ms, format: milliseconds };
/** @type {Measure} */
export const BATCH = { name: "longest batch", of: (row) => row.max_batch_ms, format: milliseconds };
/** @type {Measure} */
export const MEMORY = { name: "peak RSS", of: (row) => row.peak_rss_bytes, format: bytes };
/** @type {Measure} */
export const STARTUP = { name: "start-up time", of: (row) => row.startup_ms, format: milliseconds };

/** @returns {Result} */
export function readResult() {
  /** @type {(key: string, value: unknown, context?: { source?: string }) => unknown} */
  const keepChecksumDigits = (key, value, context) =>
    key === "checksum" && typeof value === "number" ? (context?.source ?? value) : value;
  const json = document.getElementById("result")?.textContent ?? "{}";
  const result = JSON.parse(json, keepChecksumDigits);
  return { ...result, results: result.results ?? [] };
}

/** @type {(rows: Row[], measure: Measure) => Row[]} */
export const having = (rows, measure) => rows.filter((row) => Number.isFinite(measure.of(row)));

/**
 * A figure that the row is known to have.
 * @type {(row: Row, measure: Measure) => number}
 */
export const figure = (row, measure) => measure.of(row) ?? NaN;

/**
 * A figure as text, if the row has it.
 * @param {Row} row
 * @param {Measure} measure
 */
export function shown(row, measure) {
  const value = measure.of(row);
  return value == null ? null : measure.format(value);
}

/** @param {Row} row */
export const hasFailed = (row) => (row.status ?? "ok") !== "ok";

/**
 * Other runtimes do not report pauses in one way, so beside them all are judged by their batches.
 * @param {Row[]} rows
 */
export const stallMeasure = (rows) => (having(rows, BATCH).length > 0 ? BATCH : PAUSE);

/**
 * `none` never pauses because it never frees. It is a yardstick and not a choice.
 * @param {Row} row
 */
export const isYardstick = (row) => row.collector === "none" && !row.runtime;
