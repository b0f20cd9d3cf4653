// A made-up `SUMP_LOG` of a long run, whose one long pause hides among the short ones.
import { appendFileSync } from "node:fs";
import { scratch } from "./browser.js";

const LONGEST_NS = 87_000_000;
const LINES_A_WRITE = 10_000;

/**
 * Writes the log, with its last line cut off, and returns its path.
 * @param {number} events
 */
export function writeLongLog(events) {
  const path = scratch("production.log");
  let text = `{"event":"start","pid":1,"heap":0,"at_ns":0,"version":1,"collector":"generational"}\n`;
  let [now, paused, longest] = [0, 0, 0];
  for (let index = 1; index <= events; index++) {
    const usual = 40_000 + ((index * 7919) % 300_000);
    const wall = index === Math.floor(events * 0.618) ? LONGEST_NS : usual;
    now += 3_000_000 + wall;
    paused += wall;
    longest = Math.max(longest, wall);
    const live = 20_000_000 + (index % Math.ceil(events / 12)) * 400;
    text +=
      `{"event":"minor","pid":1,"heap":0,"at_ns":${now},"wall_ns":${wall},"cpu_ns":${wall},` +
      `"mutate_calls":${index},"minor_collections":${index},"major_collections":0,` +
      `"allocated_bytes":${index * 4e6},"live_bytes":${live},"committed_bytes":${live + 8e6},` +
      `"max_pause_ns":${longest},"max_pause_cpu_ns":${longest},"p99_pause_ns":337000,` +
      `"p999_pause_ns":339000,"pause_wall_ns":${paused},"pause_cpu_ns":${paused},` +
      `"collect_ns":0,"background_cpu_ns":0}\n`;
    if (index % LINES_A_WRITE === 0) {
      appendFileSync(path, text);
      text = "";
    }
  }
  appendFileSync(path, `${text}{"event":"min`);
  return path;
}
