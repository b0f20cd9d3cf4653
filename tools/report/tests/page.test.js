import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { test } from "node:test";
import { writePage } from "../browser.js";
import { writeLongLog } from "../long-log.js";
import {
  DESKTOP,
  PHONE,
  assertFitsItsWidth,
  assertLabelsAreClear,
  row,
  show,
  texts,
  visit,
} from "./support.js";

const FIELD = [
  row("quick", 1, 40, 200),
  row("calm", 2, 0.5, 100),
  row("lean", 10, 90, 9),
  row("beaten", 3, 60, 300),
  row("none", 0.5, 0, 2000),
];
const CRASHED = { collector: "broken", status: "crashed", message: "SIGSEGV", seconds: null };

test("the verdict names a winner for each figure, and never `none`", async () => {
  const page = await show(FIELD);
  assert.deepEqual(await texts(page, ".winner"), ["quick", "calm", "lean"]);
  const [margin] = await texts(page, ".award .note");
  assert.equal(margin, "Ahead beyond the noise. Next is calm (2 s, 2× as much).");
});

test("rows whose runs overlap the winner's are within the noise", async () => {
  const wide = [0.6, 1, 1.1];
  const page = await show([row("a", 1, 1, 10), row("b", 1.2, 9, 90), row("c", 1.5, 9, 90, wide)]);
  const [time, pause] = await texts(page, ".award .note");
  assert.equal(time, "Too close to call. Within the noise: c (1.5 s).");
  assert.match(pause, /^Ahead beyond the noise/);
});

test("runs that are apart by less than the margin are within the noise", async () => {
  const page = await show([row("a", 1, 1, 10), row("b", 1.04, 9, 90), row("c", 1.08, 9, 90)]);
  const [time] = await texts(page, ".award .note");
  assert.equal(time, "Too close to call. Within the noise: b (1.04 s).");
});

test("with one run the noise is unknown", async () => {
  const page = await show([row("a", 1, 1, 10, [1]), row("b", 5, 5, 50, [1])], { runs: 1 });
  assert.match((await texts(page, ".award .note"))[0], /noise is unknown/);
});

test("an interrupted comparison claims only the runs that it made", async () => {
  const page = await show([
    row("a", 1, 1, 10, [1, 1]),
    row("b", 5, 5, 50, [1, 1]),
    row("c", 6, 6, 60, [1]),
  ]);
  assert.deepEqual(await texts(page, "header .note"), ["3 collectors · median of 1 to 2 runs"]);
  assert.match((await texts(page, ".award .note"))[0], /noise is unknown/);
});

test("the Pareto front takes memory into account", async () => {
  const page = await show(FIELD);
  const front = await texts(page, '#trade tspan[font-weight="bold"]');
  assert.deepEqual(front.sort(), ["calm", "lean", "quick"]);
});

test("every tick of the pause axis has a label, and zero has its own", async () => {
  const page = await show(FIELD);
  const ticks = await texts(page, '#trade [aria-label="x-axis tick label"] text');
  assert.equal(ticks.join(), "no pause,500 µs,1 ms,2 ms,5 ms,10 ms,20 ms,50 ms,100 ms");
});

test("the keyboard sorts the table by value, with failures last both ways", async () => {
  const page = await show([CRASHED, ...FIELD]);
  const order = async () => (await texts(page, "#figures tbody th")).join(" ");
  await page.getByRole("button", { name: "peak RSS" }).press("Enter");
  assert.equal(await order(), "lean calm quick beaten none broken");
  await page.keyboard.press("Space");
  assert.equal(await order(), "none beaten quick calm lean broken");
  assert.deepEqual(await texts(page, '[aria-sort="descending"]'), ["peak RSS"]);
  await page.keyboard.press("Shift+Tab");
  await page.keyboard.press("Enter");
  assert.equal(await order(), "none calm quick beaten lean broken");
  assert.deepEqual(await texts(page, "[aria-sort]"), ["longest pause"]);
});

test("a result with no figures says why", async () => {
  const page = await show([CRASHED, { collector: "late", status: "interrupted" }]);
  assert.match((await texts(page, "#verdict"))[0], /Nothing was measured/);
  assert.deepEqual(await texts(page, ".failure"), ["crashed: SIGSEGV", "interrupted"]);
  assert.equal(await page.locator(".chart").count(), 0);
});

test("a crowded matrix is judged by batches, and its labels stay apart", async () => {
  const rows = Array.from({ length: 25 }, (_, index) => ({
    ...row(`runtime-${index}`, 1.15 ** ((index * 7) % 25), 0, 20 + ((index * 37) % 400)),
    runtime: `Runtime ${index}.0`,
    max_batch_ms: 1 + ((index * 3) % 11) ** 2,
    startup_ms: 30 - index,
  }));
  for (const device of [DESKTOP, PHONE]) {
    const page = await show(rows, {}, device);
    assert.equal((await texts(page, ".winner"))[3], "runtime-24");
    assert.match((await texts(page, "#trade svg"))[0], /longest batch/);
    await assertLabelsAreClear(page, 25);
    await assertFitsItsWidth(page);
  }
});

test("hostile strings stay text, in tooltips too", async () => {
  const hostile = `</script><!--<img src=x onerror=console.log(1)>\u2028"&amp;${"w".repeat(90)}`;
  const pauses = { count: 1, at_seconds: [1], ms: [2], event: [hostile] };
  const strings = { runtime: hostile, message: hostile };
  const page = await show(
    [{ ...row(hostile, 1, 2, 30), ...strings, pauses }, row("__proto__", 2, 1, 10)],
    { workload: null, program: [hostile], command: [hostile], machine: { cpu: hostile } },
    PHONE,
  );
  assert.deepEqual(await texts(page, "h1"), [`'${hostile}'`]);
  assert.equal((await texts(page, ".winner"))[0], hostile);
  for (const mark of ["#trade circle", ".timeline circle"]) {
    await page.locator(mark).first().hover({ force: true });
    const tip = page.locator(`${mark.split(" ")[0]} [aria-label="tip"] text`);
    assert.match(await tip.textContent(), /<\/script><!--<img/);
  }
  assert.equal(await page.locator("img").count(), 0);
  await assertFitsItsWidth(page);
});

test("the policy refuses a script that is not the page's own", async () => {
  const page = await show(FIELD);
  page.removeAllListeners("console");
  const ran = await page.evaluate(() => {
    const script = document.createElement("script");
    script.textContent = "window.ran = true";
    document.body.append(script);
    return "ran" in window;
  });
  assert.equal(ran, false);
});

test("a live comparison draws every chart, on a desktop and a phone", async () => {
  const path = writePage("compare", "--runs=1", "--collectors=generational,mark-sweep", "mainline");
  const page = await visit(path);
  assert.deepEqual(await texts(page, "details:last-of-type figcaption"), [
    "Memory and pauses over time",
    "Pause percentiles",
    "Minimum mutator utilisation",
    "Block occupancy",
  ]);
  assert.equal(await page.locator(".chart:empty").count(), 0);
  assert.equal(await page.getByText("list dropped").count(), 2);
  assert.equal(await page.locator("#mainline tbody tr").count(), 2);
  assert.match((await texts(page, "#method"))[0], /compare --html.*Machine/);
  assert.doesNotMatch(await page.locator("main").innerHTML(), /NaN|undefined|null/);

  const phone = await visit(path, PHONE);
  await phone.locator("summary").last().click();
  await phone.locator("details:last-of-type svg").first().waitFor();
  await assertFitsItsWidth(phone);
});

test("a log of a million events is drawn whole, with its longest pause", async () => {
  const path = writePage("report", writeLongLog(1_000_000));
  assert.ok(statSync(path).size < 5e6);
  const page = await visit(path);
  const [timeline] = await texts(page, ".timeline");
  assert.match(timeline, /longest logged: 87 ms/);
  assert.match(timeline, /1,000,000 pauses/);
  assert.equal(await page.locator(".chart svg").count(), 4);
  assert.equal(await page.locator("#trade, .awards").count(), 0);
});
