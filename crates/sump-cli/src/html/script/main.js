// Builds the page from the result. A section that has nothing to show leaves itself out.
import { drawCharts } from "./chart.js";
import { collectorsSection } from "./collectors.js";
import { element } from "./dom.js";
import { mainlineSection } from "./mainline.js";
import { methodSection } from "./method.js";
import { readResult } from "./result.js";
import { figuresSection } from "./table.js";
import { tradeSection } from "./trade.js";
import { pageHeader, subjectOf, verdictSection } from "./verdict.js";

const embedded = readResult();
const sections = [
  pageHeader,
  verdictSection,
  tradeSection,
  figuresSection,
  mainlineSection,
  collectorsSection,
  methodSection,
].map((build) => build(embedded));

document.title = `${subjectOf(embedded)} · sump report`;
document.body.append(element("main", {}, sections));
drawCharts();
addEventListener("resize", drawCharts);
// `toggle` does not bubble, so it is caught on its way down.
addEventListener("toggle", drawCharts, { capture: true });
