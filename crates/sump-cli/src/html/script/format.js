// Quantities as people read them: three significant digits, and a unit that suits the size.

const NUMBER = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const LIST = new Intl.ListFormat("en-GB");
const BYTE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB"];

/** @type {(value: number, unit: string) => string} */
const withUnit = (value, unit) => `${NUMBER.format(value)}\u00a0${unit}`;

/** @param {number} ms */
export function milliseconds(ms) {
  if (ms === 0) return "0";
  if (ms < 0.9995) return withUnit(ms * 1e3, "µs");
  return ms < 999.5 ? withUnit(ms, "ms") : seconds(ms / 1e3);
}

/**
 * @param {number} time
 * @returns {string}
 */
export function seconds(time) {
  if (time < 0.9995) return milliseconds(time * 1e3);
  if (time < 600) return withUnit(time, "s");
  return time < 7200 ? withUnit(time / 60, "min") : withUnit(time / 3600, "h");
}

/**
 * The largest binary unit of which `size` makes at least one.
 * @param {number} size
 */
export function byteUnit(size) {
  const power = Math.min(Math.floor(Math.log2(Math.max(size, 1)) / 10), BYTE_UNITS.length - 1);
  return { name: BYTE_UNITS[power], size: 1024 ** power };
}

/** @param {number} size */
export function bytes(size) {
  const unit = byteUnit(size);
  return withUnit(size / unit.size, unit.name);
}

/** @param {number} share From 0 to 1. */
export function percent(share) {
  return `${Number((share * 100).toFixed(share < 0.1 ? 1 : 0))}%`;
}

/** @param {number} value */
export function integer(value) {
  return Math.round(value).toLocaleString("en");
}

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${integer(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string[]} names */
export function listed(names) {
  return LIST.format(names);
}

/**
 * How far `value` is above `best`: "12% more", or "3.1× as much".
 * @param {number} value
 * @param {number} best
 */
export function excess(value, best) {
  const ratio = value / best;
  return ratio < 2 ? `${percent(ratio - 1)} more` : `${NUMBER.format(ratio)}× as much`;
}

/**
 * A word as a shell would need it.
 * @param {string} word
 */
export function quoted(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
