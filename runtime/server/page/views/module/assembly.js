// The faceplate of a data assembly: a sensor, a valve, a drive or any other.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { valueText } from "../../core/format.js";
import { reading, valueAt } from "../../parts/status.js";
import { button, panel, row, table } from "../../parts/widgets.js";

/** @import { Assembly, Module } from "../../types.js" */

/** The attributes that have a scale and a unit, as `VSclMin`, `VSclMax` and `VUnit` for `V`. */
const SCALED = [
  { value: "V", scale: "V", label: "Value" },
  { value: "VOut", scale: "V", label: "Output" },
  { value: "PV", scale: "PV", label: "Process value" },
  { value: "SP", scale: "SP", label: "Setpoint" },
  { value: "MV", scale: "MV", label: "Manipulated value" },
  { value: "PosFbk", scale: "Pos", label: "Position" },
  { value: "RpmFbk", scale: "Rpm", label: "Speed" },
];
const LIMITS = ["AL", "WL", "TL", "TH", "WH", "AH"];

/**
 * @param {Assembly} assembly
 * @param {Module} module
 * @param {() => void} onClose
 */
export function assemblyFaceplate(assembly, module, onClose) {
  /** @param {string} name */
  const attribute = (name) => (Object.hasOwn(assembly.live, name) ? valueAt(assembly.live[name]) : assembly.constants[name]);
  /** @param {string} name */
  const number = (name) => parseFloat(String(attribute(name)));

  const gauges = SCALED.filter(({ value }) => Object.hasOwn(assembly.live, value)).map(({ value, scale, label }) => {
    const limits = LIMITS.filter((limit) => /^(true|1)$/i.test(String(attribute(`${value}${limit}En`))));
    const marks = limits.map((limit) => ({ limit, at: number(`${value}${limit}Lim`) }));
    const signal = module.signals.find(({ key, kind }) => key === assembly.live[value] && kind !== "text");
    return h(
      "div.gauge",
      null,
      h("small", null, label),
      reading(attribute(value), module.units[number(`${scale}Unit`)]),
      signal && h("a", { href: url`#/trends?signal=${signal.name}` }, "Trend"),
      bar(number(value), number(`${scale}SclMin`), number(`${scale}SclMax`), marks),
    );
  });
  const rows = Object.keys({ ...assembly.live, ...assembly.constants }).map((name) =>
    row(name, [name, Object.hasOwn(assembly.live, name) ? reading(attribute(name)) : h("span.soft", null, assembly.constants[name])]),
  );
  return panel(
    assembly.name,
    [h("p.soft.padded", null, assembly.class), gauges, table(["Attribute", "Value"], rows, "It has no attributes.")],
    { tools: button("Close", onClose), class: "faceplate" },
  );
}

/**
 * A pointer on a scale, with the limits that are enabled; nothing if the scale is not known.
 * @param {number} value
 * @param {number} min
 * @param {number} max
 * @param {{ limit: string, at: number }[]} marks
 */
function bar(value, min, max, marks) {
  if (!(max > min)) return null;
  /** @param {number} at */
  const x = (at) => 10 + 440 * Math.min(Math.max((at - min) / (max - min), 0), 1);
  return h(
    "svg",
    { viewBox: "0 0 460 56", "aria-hidden": true },
    h("rect", { x: 10, y: 22, width: 440, height: 12 }),
    marks
      .filter(({ at }) => Number.isFinite(at))
      .map(({ limit, at }) => [h("path.limit", { d: `M${x(at)} 16v18` }), h("text.middle", { x: x(at), y: 12 }, limit)]),
    Number.isFinite(value) && h("path.pointer", { d: `M${x(value)} 22l7 16h-14z` }),
    h("text", { x: 10, y: 53 }, valueText(min)),
    h("text.end", { x: 450, y: 53 }, valueText(max)),
  );
}
