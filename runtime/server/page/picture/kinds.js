// What a symbol stands for.

/**
 * @import { Assembly } from "../types.js"
 * @import { Kind, VisualObject } from "./types.js"
 */

/** @type {[string, Kind][]} By how its ECLASS class begins. The first that fits counts. */
const BY_ECLASS = [
  ["2702", "motor"],
  ["27143121", "instrument"],
  ["2720", "instrument"],
  ["272101", "controller"],
  ["272103", "instrument"],
  ["272107", "controller"],
  ["3602", "vessel"],
  ["3603", "vessel"],
  ["3604", "heat exchanger"],
  ["3609", "agitator"],
  ["3610", "filter"],
  ["3641", "pump"],
  ["37010203", "control valve"],
  ["3701", "valve"],
  ["25241090", "service"],
];

/** @type {[RegExp, Kind][]} By the class of its data assembly, in every edition's spelling. */
const BY_CLASS = [
  [/AnaVlv/, "control valve"],
  [/Vlv/, "valve"],
  [/Drv/, "motor"],
  [/PID/, "controller"],
  [/ServiceControl/, "service"],
  [/^(Ext?|Adv)?(Ana|Bin|DInt|Dig|Str|String)(View|Mon|Op|IntOp|Man|ManInt|ServParam|ProcessValue(In|Out))$|Health/, "instrument"],
];

/**
 * @param {VisualObject} object
 * @param {Assembly | null} assembly
 * @returns {Kind}
 */
export function kindOf(object, assembly) {
  if (object.picture !== null) return "picture";
  const name = assembly?.class ?? object.view?.split("/").at(-1) ?? "";
  const byClass = BY_CLASS.find(([pattern]) => pattern.test(name))?.[1];
  const byEclass = BY_ECLASS.find(([start]) => object.eclass?.startsWith(start))?.[1];
  // Tools use the classes of mixers for the shaft alone, for its drive, and for the whole vessel with its nozzles.
  if (byEclass === "agitator" && byClass === "motor") return "stirrer";
  if (byEclass === "agitator" && object.eclass?.startsWith("360905")) {
    return object.ports.some(({ kind }) => kind === "pipe") ? "stirred vessel" : "stirrer";
  }
  if (byEclass === "valve" && byClass === "control valve") return byClass;
  if (byEclass === "instrument" && (byClass === "controller" || byClass === "service")) return byClass;
  return byEclass ?? byClass ?? "unknown";
}

/**
 * Whether it is a box with its tag and its values inside.
 * @param {Kind} kind
 */
export const isReadout = (kind) => ["instrument", "controller", "service", "picture"].includes(kind);

/**
 * Whether it has one size, whatever its box. The box of such a symbol often includes a vendor's label.
 * @param {Kind} kind
 */
export const isDevice = (kind) => ["valve", "control valve", "pump", "motor", "stirrer"].includes(kind);

/** @param {Kind} kind */
export const isVessel = (kind) => kind === "vessel" || kind === "stirred vessel";
