import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { after, afterEach } from "node:test";
import { launch, open, scratch, writePage } from "../browser.js";

export const PHONE = { viewport: { width: 360, height: 740 }, colorScheme: "dark" };
export const DESKTOP = { viewport: { width: 1280, height: 900 } };
export const MIB = 2 ** 20;

const browser = await launch();
const opened = [];
after(() => browser.close());
afterEach(async () => {
  const pages = opened.splice(0);
  await Promise.all(pages.map(({ page }) => page.close()));
  assert.deepEqual(
    pages.flatMap(({ faults }) => faults),
    [],
  );
});

/** Opens a page. The test fails if it logs anything or makes a request. */
export async function visit(path, device = DESKTOP) {
  const visited = await open(browser, path, device);
  visited.page.setDefaultTimeout(10_000);
  opened.push(visited);
  return visited.page;
}

/** Opens the report of a result that has these rows and keys. */
export function show(results, keys = {}, device = DESKTOP) {
  const path = scratch("result.json");
  writeFileSync(path, JSON.stringify({ version: 1, workload: "trees", runs: 3, results, ...keys }));
  return visit(writePage("report", path), device);
}

/** A row whose runs lie at these multiples of its figures. */
export function row(collector, seconds, pause, mib, runs = [0.99, 1, 1.01]) {
  const figures = (scale) => ({
    seconds: seconds * scale,
    max_pause_ms: pause * scale,
    peak_rss_bytes: Math.round(mib * MIB * scale),
  });
  return { collector, status: "ok", ...figures(1), runs: runs.map(figures) };
}

/** The text of each match, with ordinary spaces. */
export async function texts(page, selector) {
  const found = await page.locator(selector).allTextContents();
  return found.map((text) => text.replaceAll("\u00a0", " "));
}

export async function assertFitsItsWidth(page) {
  const width = await page.evaluate(() => document.documentElement.scrollWidth);
  assert.equal(width, page.viewportSize().width);
}

export async function assertLabelsAreClear(page, count) {
  const { labels, dots } = await page.evaluate(() => {
    const boxes = (selector) =>
      [...document.querySelectorAll(selector)].map((node) => node.getBBox());
    return {
      labels: boxes("#trade .labels text").map(({ x, y, width, height }) => [
        x,
        y,
        x + width,
        y + height,
      ]),
      dots: boxes("#trade circle").map(({ x, y, width }) => [
        x + width / 2,
        y + width / 2,
        width / 2,
      ]),
    };
  });
  assert.equal(labels.length, count);
  for (const [index, [left, top, right, bottom]] of labels.entries()) {
    for (const [l, t, r, b] of labels.slice(0, index)) {
      assert.ok(
        right <= l || r <= left || bottom <= t || b <= top,
        `label ${index} covers another`,
      );
    }
    for (const [x, y, radius] of dots) {
      const gap = Math.hypot(Math.max(left - x, 0, x - right), Math.max(top - y, 0, y - bottom));
      assert.ok(gap >= radius - 1, `label ${index} covers a dot`);
    }
  }
}
