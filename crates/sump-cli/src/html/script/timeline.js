// One collector's run: its memory over time, above its pauses on the same clock.
import { TIP, captioned, chart, legend, logTicks, plot } from "./chart.js";
import { element } from "./dom.js";
import { byteUnit, bytes, counted, milliseconds, seconds } from "./format.js";

const SIDES = { marginLeft: 54, marginRight: 14 };

/**
 * @param {Row} row
 * @param {number[]} pauseDomain The same for every collector, so that heights can be compared.
 */
export function timelineFigure({ collector, timeline, pauses, mainline }, pauseDomain) {
  const sampled = timeline?.seconds.length ? timeline : null;
  const paused = pauses?.ms.length ? pauses : null;
  if (!sampled && !paused) return null;
  const drop = mainline?.dropped_at_seconds;
  const end = d3.max([...(sampled?.seconds ?? []), ...(paused?.at_seconds ?? [])]) || 1;
  const dropRule = Plot.ruleX(drop == null ? [] : [drop], { strokeDasharray: "2 3" });

  /** @type {(width: number, labelled: boolean) => import("@observablehq/plot").PlotOptions} */
  const clock = (width, labelled) => ({
    width,
    ...SIDES,
    marginBottom: labelled ? 22 : 6,
    x: {
      domain: [0, end],
      ticks: width / 110,
      tickFormat: seconds,
      label: null,
      axis: labelled ? "bottom" : null,
    },
  });
  const dropLabel = Plot.text(drop == null ? [] : [drop], {
    x: (time) => time,
    text: () => "list dropped",
    frameAnchor: "top",
    dy: -13,
  });
  const figure = captioned(
    "Memory and pauses over time",
    sampled &&
      chart(`The memory of ${collector} over time`, (width) =>
        drawMemory(sampled, clock(width, !paused), [dropRule, dropLabel]),
      ),
    paused &&
      chart(`The pauses of ${collector} over time`, (width) =>
        drawPauses(paused, pauseDomain, end, clock(width, true), dropRule),
      ),
    legend([
      sampled?.rss_bytes && ["rss", "RSS"],
      sampled?.committed_bytes && ["heap", "heap"],
      sampled?.live_bytes && ["live", "not yet found dead"],
      paused && ["pause", pauseCount(paused)],
    ]),
  );
  return element("div", { class: "timeline" }, figure);
}

/** @param {Pauses} pauses */
function pauseCount({ count, ms }) {
  const thinned = count > ms.length ? ", thinned to keep the longest" : "";
  return `${counted(count, "pause")}${thinned}`;
}

/**
 * @param {Timeline} timeline
 * @param {import("@observablehq/plot").PlotOptions} clock
 * @param {import("@observablehq/plot").Markish[]} marks
 */
function drawMemory(timeline, clock, marks) {
  const { seconds: times, rss_bytes: rss, committed_bytes: heap, live_bytes: live } = timeline;
  const peak = d3.max([rss, heap, live].flatMap((series) => series ?? [])) || 1;
  const unit = byteUnit(peak / 2).size;
  const inUnits = d3
    .scaleLinear()
    .domain([0, peak / unit])
    .nice(5);
  const ticks = inUnits.ticks(5).map((tick) => tick * unit);
  /** @type {(time: number, index: number) => string} */
  const tooltip = (time, index) =>
    Object.entries({ RSS: rss, heap, "not yet found dead": live })
      .flatMap(([name, series]) => (series ? [`${name}: ${bytes(series[index])}`] : []))
      .reduce((text, line) => `${text}\n${line}`, `at ${seconds(time)}`);
  return plot({
    ...clock,
    height: 170,
    marginTop: 18,
    y: {
      domain: [0, inUnits.domain()[1] * unit],
      ticks,
      tickFormat: (size) => (size ? bytes(size) : "0"),
      tickSize: 0,
      grid: true,
    },
    marks: [
      live && Plot.areaY(times, { x: times, y: live, fill: "var(--accent)", fillOpacity: 0.2 }),
      heap && Plot.line(times, { x: times, y: heap, stroke: "var(--accent)" }),
      rss && Plot.line(times, { x: times, y: rss, strokeWidth: 1.25, strokeDasharray: "5 3" }),
      ...marks,
      Plot.tip(times, Plot.pointerX({ ...TIP, x: times, y: heap ?? rss, title: tooltip })),
    ],
  });
}

/**
 * @param {Pauses} pauses
 * @param {number[]} domain
 * @param {number} end
 * @param {import("@observablehq/plot").PlotOptions} clock
 * @param {import("@observablehq/plot").Markish} dropRule
 */
function drawPauses(pauses, domain, end, clock, dropRule) {
  const all = pauses.ms.map((ms, index) => ({
    ms,
    time: pauses.at_seconds[index],
    event: pauses.event?.[index] ?? "pause",
  }));
  const pixel = end / ((clock.width ?? 0) - SIDES.marginLeft - SIDES.marginRight);
  // Of pauses too close together to tell apart, the longest hides the others.
  const columns = d3.group(all, ({ time }) => Math.round(time / pixel / 2));
  const visible = [...columns.values()].flatMap(
    (column) => d3.greatest(column, ({ ms }) => ms) ?? [],
  );
  const longest = [d3.greatest(all, ({ ms }) => ms)];
  /** @typedef {(typeof all)[number]} Pause */
  const top = { x: "time", y: (/** @type {Pause} */ { ms }) => Math.max(ms, domain[0]) };
  /** @param {Pause} pause */
  const tooltip = ({ ms, time, event }) => `${event}: ${milliseconds(ms)}\nat ${seconds(time)}`;
  const late = (longest[0]?.time ?? 0) > end / 2;
  return plot({
    ...clock,
    height: 124,
    marginTop: 16,
    y: {
      type: "log",
      domain,
      ticks: logTicks(domain, 5),
      tickFormat: milliseconds,
      tickSize: 0,
      grid: true,
      label: null,
    },
    marks: [
      dropRule,
      Plot.rect(visible, {
        x1: top.x,
        x2: ({ time, ms }) => Math.min(time + Math.max(ms / 1e3, pixel), end + pixel),
        y1: domain[0],
        y2: top.y,
        fill: "var(--pause)",
      }),
      Plot.dot(longest, { ...top, r: 2.5, fill: "var(--pause)" }),
      Plot.text(longest, {
        ...top,
        text: ({ ms }) => `longest logged: ${milliseconds(ms)}`,
        textAnchor: late ? "end" : "start",
        dx: late ? -4 : 4,
        dy: -8,
        fill: "currentColor",
        stroke: "var(--card)",
      }),
      Plot.tip(visible, Plot.pointerX({ ...TIP, ...top, title: tooltip })),
    ],
  });
}
