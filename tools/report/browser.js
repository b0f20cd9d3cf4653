// Makes reports with the `sump` command, and opens them in headless Chromium.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const SUMP = process.env.SUMP ?? fileURLToPath(new URL("../../target/debug/sump", import.meta.url));

const folder = mkdtempSync(join(tmpdir(), "sump-report-"));
process.on("exit", () => rmSync(folder, { recursive: true }));
let files = 0;

/**
 * A new path, which is removed at exit.
 * @param {string} name
 */
export function scratch(name) {
  return join(folder, `${files++}-${name}`);
}

/**
 * Runs a subcommand with `--html`, and returns the page's path.
 * @param {string} subcommand
 * @param {...string} args
 */
export function writePage(subcommand, ...args) {
  const page = scratch("report.html");
  execFileSync(SUMP, [subcommand, "--html", page, ...args], { stdio: "pipe" });
  return page;
}

export function launch() {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((bin) => join(bin, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error("chromium is not on PATH: install it, or set CHROMIUM");
  return chromium.launch({
    executablePath,
    // Chromium's sandbox does not start as root.
    chromiumSandbox: process.getuid?.() !== 0,
    args: ["--disable-gpu", "--disable-quic"],
  });
}

/**
 * Opens a page. `faults` gathers its errors, warnings and requests for as long as it is open.
 * @param {import("playwright-core").Browser} browser
 * @param {string} path
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function open(browser, path, options) {
  const url = pathToFileURL(path).href;
  const page = await browser.newPage(options);
  /** @type {string[]} */
  const faults = [];
  page.on("console", (message) => faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(String(error.stack)));
  page.on("request", (request) => request.url() === url || faults.push(request.url()));
  await page.goto(url);
  return { page, faults };
}
