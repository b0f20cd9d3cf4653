// Add-ons that must not compile. A line in `refused/` that must be an error ends with `//~` and part
// of the message.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { libraries, options, parseLines } from "./libraries.js";

/** The line of the author's code that an error points to, perhaps through a macro. */
const lineOf = (span) => (span.expansion ? lineOf(span.expansion.span) : span.line_start);

for (const name of readdirSync(join(import.meta.dirname, "refused"))) {
  test(`${name} is refused, on the lines that it marks and no others`, () => {
    const file = join(import.meta.dirname, "refused", name);
    // Without `--verbose`, rustc leaves the names of long types in files.
    const flags = ["--edition=2024", "--emit=metadata=-", "--error-format=json", "--verbose"];
    const errors = parseLines(spawnSync("rustc", [...flags, ...libraries, file], options).stderr)
      .filter(({ level, spans }) => level === "error" && spans.length > 0)
      .map(({ message, spans }) => ({ message, line: lineOf(spans.find((it) => it.is_primary)) }));

    assert.notEqual(errors.length, 0);
    readFileSync(file, "utf8").split("\n").forEach((text, index) => {
      const expected = text.split("//~ ")[1];
      const found = errors.filter(({ line }) => line === index + 1).map(({ message }) => message);
      const isAsMarked = expected ? found.some((it) => it.includes(expected)) : found.length === 0;
      assert(isAsMarked, `line ${index + 1}: expected ${expected ?? "no error"}, got [${found}]`);
    });
  });
}
