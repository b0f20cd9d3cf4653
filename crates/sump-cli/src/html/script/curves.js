// One collector's pause percentiles and minimum mutator utilisation, over the others' in grey.
import { TIP, captioned, chart, logTicks, plot } from "./chart.js";
import { milliseconds, percent } from "./format.js";

/** @typedef {[number, number][]} Curve */

const CURVE_FRAME = {
  height: 165,
  marginLeft: 48,
  marginRight: 18,
  marginTop: 10,
  marginBottom: 34,
};
const AXIS_BELOW = /** @type {const} */ ({ labelAnchor: "center" });

/**
 * @param {Row} row
 * @param {Row[]} rows
 * @param {number[]} pauseDomain
 */
export function percentileFigure(row, rows, pauseDomain) {
  const ours = slowerHalf(row);
  if (ours.length === 0) return null;
  const curves = rows.map(slowerHalf);
  const ranks = d3.sort(new Set(curves.flat().map(([rank]) => rank)));
  const rankName = (/** @type {number} */ rank) => (rank === 100 ? "max" : String(rank));
  const draw = (/** @type {number} */ width) =>
    plot({
      ...CURVE_FRAME,
      width,
      x: {
        ...AXIS_BELOW,
        type: "point",
        domain: ranks,
        padding: 0.1,
        tickFormat: rankName,
        label: "percentile of logged pauses",
      },
      y: {
        type: "log",
        domain: pauseDomain,
        clamp: true,
        ticks: logTicks(pauseDomain, 5),
        tickFormat: milliseconds,
        tickSize: 0,
        grid: true,
      },
      marks: [
        ...curveMarks(ours, curves, ([rank, ms]) => `${rankName(rank)}: ${milliseconds(ms)}`),
        Plot.dot(ours, { r: 2.5, fill: "var(--accent)" }),
      ],
    });
  return captioned("Pause percentiles", chart(`The pause percentiles of ${row.collector}`, draw));
}

/**
 * @param {Row} row
 * @param {Row[]} rows
 */
export function utilisationFigure(row, rows) {
  const ours = utilisationCurve(row);
  if (ours.length === 0) return null;
  const curves = rows.map(utilisationCurve);
  const [shortest = 1, longest = 1] = d3.extent(curves.flat(), ([window]) => window);
  const draw = (/** @type {number} */ width) =>
    plot({
      ...CURVE_FRAME,
      width,
      x: {
        ...AXIS_BELOW,
        type: "log",
        domain: [shortest, longest],
        ticks: logTicks([shortest, longest], width / 58),
        tickFormat: milliseconds,
        label: "window",
      },
      y: { domain: [0, 1], ticks: 2, tickFormat: percent, tickSize: 0, grid: true },
      marks: curveMarks(
        ours,
        curves,
        ([window, share]) => `${percent(share)} of the worst ${milliseconds(window)}`,
      ),
    });
  const description = `The minimum mutator utilisation of ${row.collector}`;
  return captioned("Minimum mutator utilisation", chart(description, draw));
}

/**
 * The percentiles below the median would only crowd the axis.
 * @param {Row} row
 */
function slowerHalf(row) {
  return (row.pause_percentiles_ms ?? []).filter(([rank]) => rank >= 50);
}

/**
 * A result with no curve may still have a few windows.
 * @param {Row} row
 * @returns {Curve}
 */
function utilisationCurve({ mmu_curve, mmu }) {
  return mmu_curve ?? Object.entries(mmu ?? {}).map(([window, share]) => [Number(window), share]);
}

/**
 * @param {Curve} ours
 * @param {Curve[]} all
 * @param {(point: [number, number]) => string} tooltip
 */
function curveMarks(ours, all, tooltip) {
  const behind = all.flatMap((curve, index) => curve.map(([x, y]) => ({ x, y, index })));
  return [
    Plot.line(behind, {
      x: (point) => point.x,
      y: (point) => point.y,
      z: "index",
      stroke: "var(--faint)",
      strokeWidth: 1,
    }),
    Plot.line(ours, { stroke: "var(--accent)", strokeWidth: 2.25 }),
    Plot.tip(ours, Plot.pointerX({ ...TIP, x: ([x]) => x, y: ([, y]) => y, title: tooltip })),
  ];
}
