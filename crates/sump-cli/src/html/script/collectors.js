// A panel of charts for each collector.
import { percentileFigure, utilisationFigure } from "./curves.js";
import { element, note, section } from "./dom.js";
import { occupancyFigure } from "./occupancy.js";
import { MEMORY, PAUSE, TIME, hasFailed, shown } from "./result.js";
import { timelineFigure } from "./timeline.js";

/** Shorter pauses than this are drawn at the foot of the scale. */
const PAUSE_FLOOR_MS = 0.001;

/** @param {Result} result */
export function collectorsSection({ results }) {
  const rows = results.filter((row) => !hasFailed(row));
  const pauses = rows.flatMap((row) => [
    ...(row.pauses?.ms ?? []),
    ...(row.pause_percentiles_ms ?? []).map(([, ms]) => ms),
  ]);
  const [least = 1, greatest = 1] = d3.extent(pauses, (ms) => Math.max(ms, PAUSE_FLOOR_MS));
  const pauseDomain = [least / 2, greatest * 1.5];
  const panels = rows.flatMap((row) => panel(row, rows, pauseDomain) ?? []);
  if (panels.length === 0) return null;

  // On a phone, eleven open panels would be twenty screens.
  const narrow = matchMedia("(max-width: 40rem)").matches;
  for (const [index, details] of panels.entries()) details.open = index === 0 || !narrow;
  const several = panels.length > 1;
  return section(
    "collectors",
    several ? "Each collector" : "The run",
    several &&
      note(
        "Pauses share one log scale. Time and memory have their own. Grey curves are the others’.",
      ),
    panels,
  );
}

/**
 * @param {Row} row
 * @param {Row[]} rows
 * @param {number[]} pauseDomain
 */
function panel(row, rows, pauseDomain) {
  const figures = [
    timelineFigure(row, pauseDomain),
    percentileFigure(row, rows, pauseDomain),
    utilisationFigure(row, rows),
    occupancyFigure(row),
  ];
  if (!figures.some(Boolean)) return null;
  const facts = [TIME, PAUSE, MEMORY]
    .filter((measure) => shown(row, measure))
    .map((measure) => `${measure.name} ${shown(row, measure)}`.replaceAll(" ", "\u00a0"));
  const heading = element("h3", {}, row.collector);
  return element(
    "details",
    { class: "card" },
    element("summary", {}, heading, element("span", { class: "note" }, facts.join(" · "))),
    element("div", { class: "panel" }, figures),
  );
}
