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
const LIMITS = {
  AL: "Alarm below",
  WL: "Warning below",
  TL: "Tolerance down to",
  TH: "Tolerance up to",
  WH: "Warning above",
  AH: "Alarm above",
};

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
  /** @param {string} name */
  const isOn = (name) => /^(true|1)$/i.test(String(attribute(name)));

  const gauges = SCALED.filter(({ value }) => Object.hasOwn(assembly.live, value)).map(({ value, scale, label }) => {
    const unit = module.units[number(`${scale}Unit`)];
    const marks = Object.entries(LIMITS)
      .map(([limit, words]) => ({ limit, words, at: number(`${value}${limit}Lim`) }))
      .filter(({ limit, at }) => isOn(`${value}${limit}En`) && Number.isFinite(at));
    const limits = marks.map(({ limit, words, at }) => {
      const isPassed = isOn(`${value}${limit}Act`);
      const look = isPassed && (limit.startsWith("A") ? "problem" : "caution");
      return h("li", { class: look }, h("span.live", null, `${words} `, reading(at, unit), isPassed && ": passed"));
    });
    const signal = module.signals.find(({ key, kind }) => key === assembly.live[value] && kind !== "text");
    return h(
      "div.gauge",
      null,
      h("small", null, label),
      reading(attribute(value), unit),
      signal && h("a", { href: url`#/trends?signal=${signal.name}` }, "Trend"),
      bar(number(value), number(`${scale}SclMin`), number(`${scale}SclMax`), marks),
      h("ul", null, limits),
    );
  });
  const rows = Object.keys({ ...assembly.live, ...assembly.constants }).map((name) =>
    row(name, [name, Object.hasOwn(assembly.live, name) ? reading(attribute(name)) : h("span.soft", null, assembly.constants[name])]),
  );
  const attributes = h(
    "details",
    { open: gauges.length === 0 },
    h("summary.padded", null, `Attributes of this ${assembly.class}`),
    table(["Attribute", "Value"], rows, "It has none."),
  );
  return panel(assembly.name, [gauges, attributes], { tools: button("Close", onClose), class: "faceplate" });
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
    marks.map(({ limit, at }) => [h("path.limit", { d: `M${x(at)} 16v18` }), h("text.middle", { x: x(at), y: 12 }, limit)]),
    Number.isFinite(value) && h("path.pointer", { d: `M${x(value)} 22l7 16h-14z` }),
    h("text", { x: 10, y: 53 }, valueText(min)),
    h("text.end", { x: 450, y: 53 }, valueText(max)),
  );
}
