// Lets rustc use the test add-on's libraries, which Cargo or trybuild would build again.

import { execFileSync } from "node:child_process";
import { dirname } from "node:path";

export const options = { cwd: import.meta.dirname, encoding: "utf8", maxBuffer: Infinity };
export const parseLines = (text) => text.split("\n").filter(Boolean).map((line) => JSON.parse(line));

const build = ["build", "--release", "-p", "sump-node-test-addon", "--message-format=json"];
const artifacts = parseLines(execFileSync("cargo", build, options));

export const libraries = ["napi", "napi_derive", "sump", "sump_node"].flatMap((name) => {
  const [file] = artifacts.find(({ target }) => target?.name === name).filenames;
  return ["--extern", `${name}=${file}`, "-L", dirname(file)];
});
