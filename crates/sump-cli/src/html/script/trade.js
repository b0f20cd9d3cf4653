// The main chart: longest pause against throughput, with memory as each dot's area.
import { CHART_FONT, TIP, chart, legend, logTicks, plot } from "./chart.js";
import { element, note, section } from "./dom.js";
import { milliseconds, percent } from "./format.js";
import { placeLabels } from "./labels.js";
import { paretoFront, ranked } from "./ranking.js";
import { MEMORY, TIME, figure, having, isYardstick, shown, stallMeasure } from "./result.js";

const LABEL = { size: 12, height: 15, longestName: 24 };
const MARGINS = { marginLeft: 42, marginRight: 8, marginTop: 30, marginBottom: 40 };
/** Below this width, labels leave the memory to the tooltip and the table. */
const ROOMY = 560;

/** @param {Result} result */
export function tradeSection({ results, log }) {
  const stall = stallMeasure(results);
  const rows = having(having(results, TIME), stall).filter((row) => figure(row, TIME) > 0);
  if (log || rows.length < 2) return null;
  const sized = having(rows, MEMORY).length === rows.length;
  const choices = rows.filter((row) => !isYardstick(row));
  const front = paretoFront(choices, sized ? [TIME, stall, MEMORY] : [TIME, stall]);
  const description =
    `Throughput against ${stall.name}. ` +
    `On the Pareto front: ${front.map((row) => row.collector).join(", ")}.`;
  return section(
    "trade",
    "The trade",
    note("Up is faster, left is smoother", sized && ", and a smaller dot takes less memory", "."),
    element(
      "figure",
      { class: "card" },
      chart(description, (width) => drawTrade(rows, front, stall, width)),
      legend([
        ["front", `Pareto front: no other is as good in ${sized ? "all three" : "both"}`],
        ["beaten", "beaten by another"],
        ["stairs", "the most throughput within each budget"],
        choices.length < rows.length && ["yardstick", "frees nothing"],
      ]),
    ),
  );
}

/**
 * @param {Row[]} rows
 * @param {Row[]} front
 * @param {Measure} stall
 * @param {number} width
 */
function drawTrade(rows, front, stall, width) {
  const height = Math.max(width < ROOMY ? 400 : 470, Math.min(rows.length, 40) * 24);
  const choices = rows.filter((row) => !isYardstick(row));
  const fastest = d3.min(choices, TIME.of) ?? 1;
  const throughput = (/** @type {Row} */ row) => fastest / figure(row, TIME);
  const across = stallAxis(rows, stall, width);
  const up = throughputAxis(rows.map(throughput));
  // The yardstick's memory would shrink all other dots to specks, so it is drawn as a cross.
  const radius = d3.scaleSqrt([0, d3.max(choices, MEMORY.of) || 1], [0, width < ROOMY ? 14 : 22]);

  const scales = { width, height, ...MARGINS, x: across.scale, y: up };
  const frame = plot(scales);
  const [toX, toY] = [frame.scale("x"), frame.scale("y")];
  const dots = d3
    .sort(rows, (row) => -(MEMORY.of(row) ?? 0))
    .map((row) => ({
      row,
      x: toX?.apply(across.position(row)),
      y: toY?.apply(throughput(row)),
      radius: isYardstick(row) ? 7 : Math.max(radius(MEMORY.of(row) ?? 0), 4.5),
      onFront: front.includes(row),
      ...labelOf(row, front.includes(row), width >= ROOMY),
    }));

  const corners = ranked(paretoFront(choices, [TIME, stall]), stall);
  const stairs = staircase(
    corners.flatMap((row) => dots.filter((dot) => dot.row === row)),
    width - MARGINS.marginRight,
  );
  const bounds = {
    left: MARGINS.marginLeft + 2,
    right: width,
    top: MARGINS.marginTop - 8,
    bottom: height - MARGINS.marginBottom - 2,
  };
  const places = placeLabels(dots, bounds, d3.pairs(stairs));
  const leaders = places.flatMap(({ leader }) => (leader ? [leader] : []));

  const at = { x: inPixels((point) => point.x), y: inPixels((point) => point.y) };
  /** @param {(typeof dots)[number]} dot */
  const tooltip = ({ row }) =>
    [
      [row.collector, row.runtime].filter(Boolean).join(", "),
      ...[TIME, stall, MEMORY].map((measure) => `${measure.name}: ${shown(row, measure) ?? "–"}`),
    ].join("\n");
  return plot({
    ...scales,
    r: { type: "identity" },
    marks: [
      Plot.line(stairs, { ...at, stroke: "var(--accent)", strokeDasharray: "5 4" }),
      leaders.map((leader) =>
        Plot.line(leader, { ...at, stroke: "var(--muted)", strokeWidth: 0.75 }),
      ),
      Plot.dot(
        dots.filter((dot) => !isYardstick(dot.row)),
        {
          ...at,
          r: "radius",
          fill: (dot) => (dot.onFront ? "var(--accent)" : "transparent"),
          stroke: (dot) => (dot.onFront ? "var(--card)" : "var(--muted)"),
        },
      ),
      Plot.dot(
        dots.filter((dot) => isYardstick(dot.row)),
        { ...at, r: 5, symbol: "times", stroke: "var(--muted)" },
      ),
      () => drawLabels(dots, places),
      Plot.tip(dots, Plot.pointer({ ...at, ...TIP, title: tooltip })),
    ],
  });
}

/**
 * A channel that Plot is to take as it is, and not through a scale.
 * @param {(point: import("./labels.js").Point) => number} value
 */
const inPixels = (value) => ({ value, scale: null });

/**
 * A logarithmic scale has no zero, so a row that never paused gets a tick of its own at the left.
 * @param {Row[]} rows
 * @param {Measure} stall
 * @param {number} width
 */
function stallAxis(rows, stall, width) {
  const values = rows.map((row) => figure(row, stall));
  const [least = 1, greatest = 1] = d3.extent(values.filter((value) => value > 0));
  const padding = Math.max((greatest / least) ** 0.08, 1.2);
  const domain = [least / padding, greatest * padding];
  const ticks = logTicks(domain, width / 75);
  const zero = domain[0] / (domain[1] / domain[0]) ** (60 / width);
  if (values.includes(0)) {
    ticks.unshift(zero);
    domain[0] = zero / Math.sqrt(padding);
  }
  return {
    position: (/** @type {Row} */ row) => figure(row, stall) || zero,
    /** @type {import("@observablehq/plot").ScaleOptions} */
    scale: {
      type: "log",
      domain,
      ticks,
      tickFormat: (ms) => (ms === zero ? "no pause" : milliseconds(ms)),
      tickSize: 0,
      tickPadding: 8,
      grid: true,
      label: `${stall.name}, log scale`,
      labelAnchor: "center",
    },
  };
}

/**
 * Linear from zero, unless that would crush a quarter of the rows into the lowest tenth.
 * @param {number[]} shares
 * @returns {import("@observablehq/plot").ScaleOptions}
 */
function throughputAxis(shares) {
  const [least = 1, greatest = 1] = d3.extent(shares);
  const label = "throughput, as a share of the fastest’s";
  const common = { tickFormat: percent, tickSize: 0, grid: true, labelArrow: false };
  if ((d3.quantile(shares, 0.25) ?? 1) >= 0.1)
    return { ...common, label, domain: [0, greatest * 1.1], ticks: 5 };
  const domain = [least / 1.3, greatest * 1.35];
  return {
    ...common,
    label: `${label}, log scale`,
    type: "log",
    domain,
    ticks: logTicks(domain, 9),
  };
}

/**
 * The steps through the corners, and on to the right edge.
 * @param {import("./labels.js").Point[]} corners From left to right.
 * @param {number} right
 */
function staircase(corners, right) {
  return corners.flatMap(({ x, y }, index) => [
    { x, y },
    { x: corners[index + 1]?.x ?? right, y },
  ]);
}

const ruler = element("canvas", {}).getContext("2d");

/**
 * @param {Row} row
 * @param {boolean} bold
 * @param {boolean} withMemory
 */
function labelOf(row, bold, withMemory) {
  const letters = [...row.collector];
  const cut = letters.length > LABEL.longestName;
  const name = cut ? `${letters.slice(0, LABEL.longestName - 1).join("")}…` : row.collector;
  const memory = withMemory && shown(row, MEMORY);
  const aside = memory ? ` ${memory}` : "";
  /** @type {(text: string, weight: string) => number} */
  const measure = (text, weight) => {
    if (!ruler) return text.length * LABEL.size * 0.6;
    ruler.font = `${weight} ${LABEL.size}px ${CHART_FONT}`;
    return ruler.measureText(text).width;
  };
  const weight = bold ? "bold" : "normal";
  const width = measure(name, weight) + measure(aside, "normal");
  return { name, aside, weight, width, height: LABEL.height };
}

/**
 * @param {ReturnType<typeof labelOf>[]} labels
 * @param {import("./labels.js").Placement[]} places
 */
function drawLabels(labels, places) {
  const group = d3
    .create("svg:g")
    .attr("class", "labels")
    .attr("font-size", LABEL.size)
    .attr("text-anchor", "start")
    .attr("stroke", "var(--card)")
    .attr("stroke-width", 3)
    .attr("stroke-linejoin", "round")
    .attr("paint-order", "stroke");
  for (const [index, { name, aside, weight }] of labels.entries()) {
    const { left, bottom } = places[index].box;
    const text = group
      .append("text")
      .attr("x", left)
      .attr("y", bottom - 3.5);
    text.append("tspan").attr("font-weight", weight).text(name);
    text.append("tspan").attr("fill", "var(--muted)").text(aside);
  }
  return /** @type {SVGElement} */ (group.node());
}
