// A service's parameters: the values in force, and the fields that ask for new ones.

import { h } from "../../core/dom.js";
import { valueText } from "../../core/format.js";
import { reading, valueAt } from "../../parts/status.js";
import { field, row, table } from "../../parts/widgets.js";

/** @import { Parameter, Service } from "../../types.js" */

/** @param {Service} service */
export function parameterTable({ parameters: configuration, procedures }) {
  const groups = [{ name: "Configuration", parameters: configuration }, ...procedures].filter(({ parameters }) => parameters.length > 0);
  const isPlain = procedures.length === 1 && configuration.length === 0;
  const rows = groups.flatMap(({ name, parameters }) => [
    !isPlain && h("tr", null, h("th", { colspan: 3, scope: "rowgroup" }, name)),
    parameters.map((each) => row(`${name} ${each.name}`, [each.name, reading(inForce(each), each.unit), limitsText(each)])),
  ]);
  return groups.length > 0 && h("div.parameters", null, table(["Parameter", "In force", "Limits"], rows, ""));
}

/** @param {Parameter} parameter */
export function parameterField(parameter) {
  const { name, kind, min, max, unit, choices } = parameter;
  const present = valueText(inForce(parameter) ?? "");
  const listed = choices.length > 0 ? choices : kind === "binary" && [true, false].map((value) => ({ value, text: valueText(value) }));
  if (listed) {
    const options = listed.map(({ value, text }) => h("option", { value: String(value) }, text));
    const keep = h("option", { value: "" }, present ? `Keep ${present}` : "Keep");
    return h("label.field", null, h("span", null, name), h("select", { name }, keep, options));
  }
  const number = kind !== "text" && { type: "number", step: kind === "analog" ? "any" : 1, min, max };
  return field(name, { name, placeholder: present, ...number }, limitsText({ ...parameter, unit: null }), unit);
}

/** @param {Parameter} parameter */
function inForce({ key, choices }) {
  const value = valueAt(key);
  return choices.find((choice) => value !== null && choice.value === Number(value))?.text ?? value;
}

/** @param {Parameter} parameter */
function limitsText({ min, max, unit, choices }) {
  if (choices.length > 0) return choices.map(({ text }) => text).join(", ");
  // A module with no limit shows the end of its number format.
  const [low, high] = [min, max].map((limit) => limit !== null && (Math.abs(limit) < 1e9 ? valueText(limit) : limit.toExponential(1)));
  const range = low && high ? `${low} to ${high}` : low ? `at least ${low}` : high && `at most ${high}`;
  return [range, unit].filter(Boolean).join(" ");
}
