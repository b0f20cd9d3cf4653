// Charts are drawn at the width that they are shown at, so that their text is never scaled.
import { element } from "./dom.js";

/** @typedef {(width: number) => Element} Draw */

/** Set on the charts and used to measure their labels. These faces share their metrics. */
export const CHART_FONT = 'Helvetica, Arial, "Liberation Sans", sans-serif';

/** @type {Map<HTMLElement, { draw: Draw, width: number }>} */
const charts = new Map();

/**
 * A place for a chart, which `drawCharts` fills.
 * @param {string} description For those who cannot see it.
 * @param {Draw} draw
 */
export function chart(description, draw) {
  const frame = element("div", { class: "chart", role: "img", "aria-label": description });
  charts.set(frame, { draw, width: 0 });
  return frame;
}

/** Draws each chart that is on show and whose width has changed. */
export function drawCharts() {
  // All are measured before any is drawn, or each would wait for a layout of the page.
  const onShow = [...charts]
    .filter(([frame]) => !frame.closest("details:not([open])"))
    .map(([frame, state]) => ({ frame, state, width: frame.clientWidth }));
  for (const { frame, state, width } of onShow) {
    if (width === state.width) continue;
    state.width = width;
    frame.replaceChildren(state.draw(width));
  }
}

/**
 * `Plot.plot` in the page's style.
 * @param {import("@observablehq/plot").PlotOptions} options
 */
export function plot(options) {
  const { x, y, marks } = options;
  return Plot.plot({
    ...options,
    style: { fontFamily: CHART_FONT, fontSize: "11px" },
    marks: [
      x?.type === "log" ? Plot.axisX(everyTickLabelled(x)) : null,
      y?.type === "log" ? Plot.axisY(everyTickLabelled(y)) : null,
      marks,
    ],
  });
}

/**
 * On a logarithmic scale Plot leaves some ticks blank, even chosen ones, unless given their text.
 * @param {import("@observablehq/plot").ScaleOptions} scale
 */
function everyTickLabelled({ ticks, tickFormat, tickSize, tickPadding, labelAnchor }) {
  return { ticks, text: tickFormat, tickSize, tickPadding, labelAnchor, labelArrow: false };
}

/** The look of a tooltip. */
export const TIP = { fill: "var(--card)", stroke: "var(--muted)", fontSize: 12, lineWidth: 24 };

/**
 * Round values within a logarithmic scale's domain: as fine a series as gives at most `most`.
 * @param {number[]} domain
 * @param {number} most
 */
export function logTicks([low, high], most) {
  const powers = d3.range(Math.floor(Math.log10(low)), Math.log10(high) + 1);
  const series = [[1, 2, 5], [1, 3], [1]].map((steps) =>
    powers
      .flatMap((power) => steps.map((step) => Number(`${step}e${power}`)))
      .filter((tick) => tick >= low && tick <= high),
  );
  const decades = series[series.length - 1];
  const stride = Math.ceil(decades.length / most);
  return (
    series.find((ticks) => ticks.length <= most) ?? decades.filter((_, at) => at % stride === 0)
  );
}

/**
 * What a chart's marks mean. Each entry is a class of `.key` in the style sheet, and its text.
 * @param {([string, string] | false | null | undefined)[]} entries
 */
export function legend(entries) {
  const items = entries.map(
    (entry) => entry && element("li", {}, element("span", { class: `key ${entry[0]}` }), entry[1]),
  );
  return element("ul", { class: "legend" }, items);
}

/**
 * @param {string} caption
 * @param {...import("./dom.js").Child} children
 */
export function captioned(caption, ...children) {
  return element("figure", {}, element("figcaption", {}, caption), ...children);
}
