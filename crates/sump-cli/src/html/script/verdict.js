// The top of the page: what ran, who won, and how far that can be trusted.
import { definitions, element, note } from "./dom.js";
import { bytes, counted, excess, integer, listed, percent, quoted } from "./format.js";
import { NOISE_MARGIN, ranked, runRange, withinNoise } from "./ranking.js";
import {
  MEMORY,
  PAUSE,
  STARTUP,
  TIME,
  figure,
  hasFailed,
  having,
  isYardstick,
  shown,
  stallMeasure,
} from "./result.js";
import { GC_CPU } from "./table.js";

/** @param {Result} result */
export function subjectOf({ workload, file, program, log }) {
  const words = program?.map(quoted) ?? [workload, file, log];
  return words.filter(Boolean).join(" ") || "A saved result";
}

/** @param {Result} result */
export function pageHeader(result) {
  const { results, log, machine, date } = result;
  const facts = [
    counted(results.length, results.some((row) => row.runtime) ? "configuration" : "collector"),
    log ? "from a log" : runCount(results),
    machine?.cores && counted(machine.cores, "core"),
    date?.slice(0, "YYYY-MM-DD".length),
  ];
  return element(
    "header",
    {},
    element("p", { class: "eyebrow" }, "sump report"),
    element("h1", {}, subjectOf(result)),
    note(facts.filter(Boolean).join(" · ")),
  );
}

/**
 * The runs that were made, which an interruption leaves fewer than were asked for.
 * @param {Row[]} rows
 */
function runCount(rows) {
  const [fewest, most] = d3.extent(having(rows, TIME), (row) => row.runs?.length);
  if (!most) return null;
  if (most === 1) return "one run";
  return `median of ${fewest === most ? most : `${fewest} to ${most}`} runs`;
}

/** @param {Result} result */
export function verdictSection(result) {
  const measured = result.results.filter((row) => !hasFailed(row));
  const choices = measured.filter((row) => !isYardstick(row));
  // The heaps of a log did different work, so they are not in a race.
  const body = result.log || choices.length < 2 ? measured.map(summary) : awards(measured, choices);
  return element("section", { id: "verdict", "aria-label": "Verdict" }, warnings(result), body);
}

/** @param {Result} result */
function warnings({ results, checksums_equal }) {
  const failed = results.filter(hasFailed).map((row) => `${row.collector} (${row.status})`);
  const texts = [
    checksums_equal === false && "The checksums differ, so the runs did not all do the same work.",
    failed.length === results.length && "Nothing was measured.",
    failed.length > 0 && `No figures for ${listed(failed)}. The table gives the reasons.`,
  ];
  return texts.map((text) => text && element("p", { class: "warning" }, text));
}

/**
 * @param {Row[]} measured
 * @param {Row[]} choices
 */
function awards(measured, choices) {
  /** @type {[string, Measure][]} */
  const titles = [
    ["Fastest", TIME],
    ["Smoothest", stallMeasure(measured)],
    ["Smallest", MEMORY],
    ["Quickest to start", STARTUP],
  ];
  const cards = titles.map(([title, measure]) => award(title, ranked(choices, measure), measure));
  const yardstick = measured.length > choices.length;
  return [
    element("div", { class: "awards" }, cards),
    note(
      choices.some((row) => runRange(row, TIME)) &&
        "A collector is within the noise of the winner unless its best run was more than " +
          `${percent(NOISE_MARGIN)} above the winner’s worst. `,
      yardstick && "The collector “none” frees nothing, so it is a yardstick and wins no place.",
    ),
  ];
}

/**
 * @param {string} title
 * @param {Row[]} rows Best first.
 * @param {Measure} measure
 */
function award(title, [best, ...others], measure) {
  if (!best) return null;
  return element(
    "article",
    { class: "award" },
    element("h2", {}, title),
    element("p", { class: "winner" }, best.collector),
    element("p", {}, `${measure.name}: `, element("b", {}, shown(best, measure))),
    others.length > 0 && note(margin(best, others, measure)),
  );
}

/**
 * @param {Row} best
 * @param {Row[]} others
 * @param {Measure} measure
 */
function margin(best, others, measure) {
  const tied = others.filter((other) => withinNoise(best, other, measure));
  if (tied.length > 0) {
    const names = tied.map((row) => `${row.collector} (${shown(row, measure)})`);
    return `Too close to call. Within the noise: ${listed(names)}.`;
  }
  const [next] = others;
  const [ours, theirs] = [figure(best, measure), figure(next, measure)];
  const gap = ours > 0 && theirs > ours ? `, ${excess(theirs, ours)}` : "";
  const runnerUp = `Next is ${next.collector} (${shown(next, measure)}${gap}).`;
  const known = others.every((other) => withinNoise(best, other, measure) !== null);
  return known
    ? `Ahead beyond the noise. ${runnerUp}`
    : `${runnerUp} With one run, the noise is unknown.`;
}

/**
 * What can be said of a row that has no rival.
 * @param {Row} row
 */
function summary(row) {
  const collections = row.major_collections != null && [
    `${integer(row.minor_collections ?? 0)} minor`,
    `${integer(row.major_collections)} major`,
  ];
  return element(
    "article",
    { class: "award summary" },
    element("h2", { class: "winner" }, row.collector),
    definitions([
      [PAUSE.name, shown(row, PAUSE)],
      [TIME.name, shown(row, TIME)],
      [MEMORY.name, shown(row, MEMORY)],
      [GC_CPU.name, shown(row, GC_CPU)],
      ["allocated", row.allocated_bytes != null && bytes(row.allocated_bytes)],
      ["collections", collections && collections.join(", ")],
    ]),
  );
}
