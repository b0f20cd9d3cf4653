// Saves a result's main chart as an SVG that stands alone: node chart.js RESULT.json OUT.svg
import { writeFileSync } from "node:fs";
import { launch, open, writePage } from "./browser.js";

const [result, output] = process.argv.slice(2);
if (!output) {
  console.error("usage: node tools/report/chart.js RESULT.json OUT.svg");
  process.exit(2);
}

const path = writePage("report", result);
const browser = await launch();
try {
  const { page, faults } = await open(browser, path, { viewport: { width: 900, height: 900 } });
  if (faults.length > 0) throw new Error(faults.join("\n"));
  writeFileSync(output, `${await page.evaluate(standaloneChart)}\n`);
} finally {
  await browser.close();
}

/** Runs in the page. The picture has its own background, so it reads on a page of either theme. */
function standaloneChart() {
  const [padding, heading, footing] = [20, 52, 26];
  const chart = document.querySelector("#trade svg");
  if (!chart) throw new Error("the result has fewer than two collectors to compare");
  /** @type {(tag: string, attributes: object, ...children: (Node | string)[]) => Element} */
  const create = (tag, attributes, ...children) => {
    const node = document.createElementNS(chart.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  };
  const textOf = (/** @type {string} */ selector) =>
    document.querySelector(selector)?.textContent ?? "";

  const width = chart.clientWidth + 2 * padding;
  const height = chart.clientHeight + 2 * padding + heading + footing;
  const [light, dark] = document.styleSheets[0].cssRules;
  const style = `${light.cssText} ${dark.cssText} :root { color: var(--ink); }`;
  const aside = { x: padding, fill: "var(--muted)", "font-size": 12 };
  const key =
    "Dot area is peak RSS. Filled: on the Pareto front of pause, throughput and memory. " +
    "Dashes: the most throughput within a pause limit.";
  const yardstick = document.querySelector(".key.yardstick") ? " ×: frees nothing." : "";
  const picture = create(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, width, height, style: chart.getAttribute("style") },
    create("style", {}, style),
    create("rect", { width, height, rx: 10, fill: "var(--card)" }),
    create(
      "text",
      { x: padding, y: padding + 14, fill: "var(--ink)", "font-size": 17, "font-weight": "bold" },
      `Pause, throughput and memory on ${textOf("h1")}`,
    ),
    create("text", { ...aside, y: padding + 34 }, textOf("header .note")),
    create("g", { transform: `translate(${padding} ${padding + heading})` }, chart),
    create("text", { ...aside, y: height - padding }, key + yardstick),
  );
  return new XMLSerializer().serializeToString(picture);
}
