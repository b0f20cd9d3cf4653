// Which rows are best, and whether the runs can tell them apart. Less is better in every measure.
import { figure, having } from "./result.js";

/** The share by which runs must be apart. It is `Margin::INTERLEAVED` of noise.rs. */
export const NOISE_MARGIN = 0.03;

/**
 * The least and greatest of a row's runs, if it has at least two.
 * @param {Row} row
 * @param {Measure} measure
 */
export function runRange(row, measure) {
  const values = (row.runs ?? []).flatMap((run) => measure.of(run) ?? []);
  return values.length > 1 ? { least: Math.min(...values), greatest: Math.max(...values) } : null;
}

/**
 * The rows that have the figure, best first.
 * @type {(rows: Row[], measure: Measure) => Row[]}
 */
export const ranked = (rows, measure) =>
  having(rows, measure).sort((a, b) => figure(a, measure) - figure(b, measure));

/**
 * Whether some run of `other` came within the margin of one of `best`. `null` if either has too few.
 * @param {Row} best
 * @param {Row} other
 * @param {Measure} measure
 */
export function withinNoise(best, other, measure) {
  const [ours, theirs] = [runRange(best, measure), runRange(other, measure)];
  return ours && theirs && theirs.least <= ours.greatest * (1 + NOISE_MARGIN);
}

/**
 * The rows that no other beats in one of the measures while matching it in the rest.
 * @param {Row[]} rows
 * @param {Measure[]} measures
 */
export function paretoFront(rows, measures) {
  /** @type {(a: Row, b: Row) => boolean} */
  const dominates = (a, b) =>
    measures.every((measure) => figure(a, measure) <= figure(b, measure)) &&
    measures.some((measure) => figure(a, measure) < figure(b, measure));
  return rows.filter((row) => !rows.some((other) => dominates(other, row)));
}
