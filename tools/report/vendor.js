// Copies the charting libraries' published builds and licences into the crate, so that cargo alone
// can build it. Run it after changing their versions. With --check, it only compares the copies.
import { copyFileSync, readFileSync } from "node:fs";

const files = {
  "d3.min.js": "d3/dist/d3.min.js",
  "d3.LICENSE": "d3/LICENSE",
  "plot.umd.min.js": "@observablehq/plot/dist/plot.umd.min.js",
  "plot.LICENSE": "@observablehq/plot/LICENSE",
};

for (const [name, source] of Object.entries(files)) {
  const published = new URL(`node_modules/${source}`, import.meta.url);
  const copy = new URL(`../../crates/sump-cli/src/html/vendor/${name}`, import.meta.url);
  if (!process.argv.includes("--check")) {
    copyFileSync(published, copy);
  } else if (!readFileSync(published).equals(readFileSync(copy))) {
    throw new Error(`${name} is not the published file: run node tools/report/vendor.js`);
  }
}
