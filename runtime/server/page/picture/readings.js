// What a data assembly says, in the few words that fit beside its symbol.

import { valueText } from "../core/format.js";
import { VALUE, widthOf } from "./text.js";

/**
 * @import { Assembly, Priority, Value } from "../types.js"
 * @import { Kind } from "./types.js"
 */

/**
 * @typedef {(name: string) => Value | undefined} Attribute Null is bad quality, and undefined is absent or not yet read.
 * @typedef {{ text: string, label?: string, unit?: string, share?: number, isNumber?: boolean, bad?: boolean }} Row
 *   `share` is the value's place on its scale, from 0 to 1.
 * @typedef {{ priority: Priority, short: string, text: string }} Trouble
 * @typedef {{ rows: Row[], on: boolean | null, trouble: Trouble | null }} Reading `on` is open or running.
 */

/** By the bit of StateCur, from the third. */
const STATES = "Stopped Starting Idle Paused Execute Stopping Aborting Aborted Holding Held Unholding Pausing Resuming Resetting Completing Completed".split(" ");

/** @type {Record<string, Priority>} */
const ABNORMAL_STATES = { Aborting: "high", Aborted: "high", Holding: "medium", Held: "medium", Stopping: "medium", Stopped: "medium" };

const ALARM_WORDS = { upper_limit: "High", lower_limit: "Low", fault: "Fault", listed: "Alarm" };

/** Below this a worst quality code is bad or uncertain. */
const GOOD_QUALITY = 128;

/**
 * How much room its values need.
 * @param {Assembly | null} assembly
 * @param {Kind} kind
 * @returns {{ count: number, width: number, stretches?: boolean }}
 */
export function rowsOf(assembly, kind) {
  const name = assembly?.class ?? "";
  if (/PID/.test(name)) return { count: 3, width: 112 };
  if (/^Str/.test(name)) return { count: 1, width: 80, stretches: true };
  if (kind === "service") return { count: 1, width: 96 };
  if (/BinVlv/.test(name)) return { count: 1, width: 62 };
  const words = ["VState0", "VState1"].map((state) => widthOf(assembly?.constants[state]?.slice(0, 20) ?? "", VALUE));
  return { count: 1, width: Math.max(/Bin/.test(name) ? 70 : 78, ...words) };
}

/**
 * Makes the reader of one assembly.
 * @param {Assembly} assembly
 * @param {Record<string, string>} units By their codes.
 * @returns {(values: Record<string, Value>) => Reading}
 */
export function readerOf(assembly, units) {
  // Tools differ in the letter case of attributes.
  const [live, constants] = [assembly.live, assembly.constants].map(
    (attributes) => new Map(Object.entries(attributes).map(([name, text]) => [name.toLowerCase(), text])),
  );
  /** @param {string} name */
  const has = (name) => live.has(name.toLowerCase()) || constants.has(name.toLowerCase());
  const state = /ServiceControl/.test(assembly.class) && ["StateCur", "State", "CurrentState"].find(has);
  return (values) => {
    /** @param {string | null} key */
    const at = (key) => (key !== null && Object.hasOwn(values, key) ? values[key] : undefined);
    /** @type {Attribute} */
    const attribute = (name) => {
      const key = live.get(name.toLowerCase());
      return key === undefined ? constants.get(name.toLowerCase()) : at(key);
    };
    if (state) return service(attribute(state));
    const alarm = assembly.alarms.find(({ flag, active_when, enable }) => truth(at(flag)) === active_when && truth(at(enable)) !== false);
    const trouble = alarm ? { priority: alarm.priority, short: ALARM_WORDS[alarm.kind], text: alarm.message } : null;
    const reading = { trouble, ...describe(assembly.class, { attribute, has, units }) };
    const isPoor = live.has("wqc") && number(attribute("WQC")) < GOOD_QUALITY;
    return isPoor ? { trouble, on: null, rows: reading.rows.map(({ label }) => ({ label, ...missing(null) })) } : reading;
  };
}

/** @typedef {{ attribute: Attribute, has: (name: string) => boolean, units: Record<string, string> }} Source */

/**
 * @param {string} name The assembly's class.
 * @param {Source} source
 * @returns {Omit<Reading, "trouble">}
 */
function describe(name, source) {
  const { attribute, has } = source;
  if (/Vlv/.test(name)) return valve(source);
  if (/Drv/.test(name)) return drive(source);
  if (/PID/.test(name)) return { on: null, rows: ["PV", "SP", "MV"].map((label) => ({ ...analog(source, label, label), label, share: undefined })) };
  const shown = ["VOut", "V", "Text", "VExt"].find(has);
  if (!shown) return { on: null, rows: [{ text: "No value" }] };
  const value = attribute(shown);
  if (value === null || value === undefined) return { on: null, rows: [missing(value)] };
  if (typeof value === "boolean" || /Bin/.test(name)) {
    const on = truth(value) === true;
    const own = attribute(on ? "VState1" : "VState0");
    return { on, rows: [{ text: typeof own === "string" && own.trim() ? own : valueText(on) }] };
  }
  return { on: null, rows: [shown === "Text" ? { text: String(value) } : analog(source, shown, "V")] };
}

/** @param {Source} source */
function valve(source) {
  const { attribute, has } = source;
  if (has("PosFbk")) {
    const position = number(attribute("PosFbk"));
    const on = Number.isNaN(position) ? null : position > (number(attribute("PosSclMin")) || 0);
    return { on, rows: [analog(source, "PosFbk", "Pos")] };
  }
  const open = truth(attribute("OpenFbk"));
  if (typeof open !== "boolean") return { on: null, rows: [missing(open)] };
  if (truth(attribute("CloseFbk")) === open) return { on: null, rows: [{ text: open ? "Unclear" : "Between" }] };
  return { on: open, rows: [{ text: open ? "Open" : "Closed" }] };
}

/** @param {Source} source */
function drive(source) {
  const { attribute, has } = source;
  const [forward, reverse] = [truth(attribute("FwdFbk")), truth(attribute("RevFbk"))];
  const speed = number(attribute("RpmFbk"));
  const on = forward === true || reverse === true || Math.abs(speed) > 0;
  if (on && has("RpmFbk")) return { on, rows: [{ ...analog(source, "RpmFbk", "Rpm"), label: reverse ? "Rev" : undefined }] };
  if (on) return { on, rows: [{ text: reverse ? "Reverse" : "Running" }] };
  if (reverse !== null && (forward === false || (!has("FwdFbk") && speed === 0))) return { on, rows: [{ text: "Stopped" }] };
  return { on: null, rows: [missing([forward, reverse, attribute("RpmFbk")].includes(null) ? null : undefined)] };
}

/**
 * @param {Value | undefined} code
 * @returns {Reading}
 */
function service(code) {
  if (code === null || code === undefined) return { on: null, trouble: null, rows: [missing(code)] };
  const state = STATES[Math.log2(number(code)) - 2] ?? `State ${valueText(code)}`;
  const priority = ABNORMAL_STATES[state];
  return { on: state !== "Idle", rows: [{ text: state }], trouble: priority ? { priority, short: "", text: "" } : null };
}

/**
 * @param {Source} source
 * @param {string} name
 * @param {string} scale What its unit and its scale begin with.
 * @returns {Row}
 */
function analog({ attribute, units }, name, scale) {
  const given = attribute(name);
  if (given === null || given === undefined) return missing(given);
  const [value, min, max, code] = [name, `${scale}SclMin`, `${scale}SclMax`, `${scale}Unit`].map((each) => number(attribute(each)));
  if (Number.isNaN(value)) return { text: String(given) };
  return { text: valueText(value), isNumber: true, unit: units[code], share: max > min ? (value - min) / (max - min) : undefined };
}

/**
 * @param {null | undefined} value
 * @returns {Row}
 */
const missing = (value) => (value === null ? { text: "? Bad", bad: true } : { text: "–" });

/** @param {Value | undefined} value */
const number = (value) => (typeof value === "number" ? value : parseFloat(String(value)));

/** @param {Value | undefined} value */
function truth(value) {
  if (value === null || value === undefined) return value;
  return typeof value === "string" ? /^(true|1)$/i.test(value.trim()) : Boolean(value);
}
