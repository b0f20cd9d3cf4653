// Prints the size and drawing time of the report of a log of 1M events, or of the FILE given.
import { statSync } from "node:fs";
import { launch, open, writePage } from "./browser.js";
import { writeLongLog } from "./long-log.js";

const LOADS = 5;

const file = process.argv[2] ?? writeLongLog(1_000_000);
const started = performance.now();
const path = writePage("report", file);
console.log(`written in ${Math.round(performance.now() - started)} ms`);
console.log(`${(statSync(path).size / 1e6).toFixed(2)} MB (target: under 5)`);

const browser = await launch();
try {
  const times = [];
  for (let load = 0; load < LOADS; load++) {
    const { page, faults } = await open(browser, path);
    if (faults.length > 0) throw new Error(faults.join("\n"));
    // The charts are in the document by the load event, and on the screen a frame later.
    const time = await page.evaluate(async () => {
      await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
      return performance.now();
    });
    times.push(Math.round(time));
    await page.close();
  }
  console.log(`drawn in ${times.join(", ")} ms (target: 2000)`);
} finally {
  await browser.close();
}
