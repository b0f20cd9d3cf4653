// Copies the charting libraries' published builds and licences into the crate, so that cargo alone
// can build it. To move to another version: npm install --save-dev --save-exact d3@VERSION, then this.
import { copyFileSync } from "node:fs";

const files = {
  "d3.min.js": "d3/dist/d3.min.js",
  "d3.LICENSE": "d3/LICENSE",
  "plot.umd.min.js": "@observablehq/plot/dist/plot.umd.min.js",
  "plot.LICENSE": "@observablehq/plot/LICENSE",
};

for (const [name, source] of Object.entries(files)) {
  copyFileSync(
    new URL(`node_modules/${source}`, import.meta.url),
    new URL(`../../crates/sump-cli/src/html/vendor/${name}`, import.meta.url),
  );
}
