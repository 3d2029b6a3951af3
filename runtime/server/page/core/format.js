// Numbers, times and names as the page writes them.

/** @import { Value } from "../types.js" */

/** @param {number} number */
const two = (number) => String(number).padStart(2, "0");

/** @param {string | number | Date} time */
export function clock(time) {
  const date = new Date(time);
  return [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");
}

/** @param {string | number | Date} time */
export function dateTime(time) {
  const date = new Date(time);
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())} ${clock(date)}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 59.95) return `${Number(Math.max(seconds, 0).toFixed(1))} s`;
  const whole = Math.round(seconds);
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
}

/**
 * Five significant digits hide the noise of a 32-bit float. No digit before the point is ever dropped.
 * @param {Exclude<Value, null>} value
 */
export function valueText(value) {
  if (typeof value === "boolean") return value ? "On" : "Off";
  if (typeof value === "string") return value;
  return String(Math.abs(value) >= 1e4 && Math.abs(value) < 1e21 ? Math.round(value) : Number(value.toPrecision(5)));
}

/**
 * A text that plainly begins with a name is left as it is.
 * @param {string} text
 */
export function capital(text) {
  return /^[^\s._/]*[._/]\S/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * `M.S` as its module and the rest, each without its quotes.
 * @param {string} name
 */
export function splitName(name) {
  const [, module, rest] = /^(".*?"|[^.]*)\.(.*)$/s.exec(name) ?? ["", "", name];
  return { module: unquoted(module), label: unquoted(rest) };
}

/** @param {string} name */
const unquoted = (name) => name.replace(/^"(.*)"$/s, "$1");

/**
 * @param {string} text
 * @param {string} filter
 */
export function matches(text, filter) {
  return text.toLowerCase().includes(filter.trim().toLowerCase());
}
