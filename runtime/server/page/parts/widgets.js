// The small things that every view is made of.

import { h } from "../core/dom.js";
import { capital } from "../core/format.js";
import { notify } from "./notices.js";

/** @import { Content, Props } from "../core/dom.js" */

/**
 * A button that cannot be used stays in its place, keeps the focus, and says why when it is pressed.
 * @param {Content} label
 * @param {(event: MouseEvent) => unknown} action
 * @param {Props & { unless?: string | null | false }} [props] `unless` is the reason that it cannot be used.
 */
export function button(label, action, { unless, ...props } = {}) {
  /** @param {MouseEvent} event */
  const onclick = (event) => void (unless ? notify(unless) : action(event));
  return h("button", { type: "button", "aria-disabled": Boolean(unless), title: unless, onclick, ...props }, label);
}

/**
 * @param {Content} title
 * @param {Content} [about]
 * @param {Content[]} tools
 */
export function heading(title, about, ...tools) {
  return h("div.heading", null, h("h1", null, title), h("div.about", null, about), h("div.tools", null, tools));
}

/**
 * @param {string} title
 * @param {Content} content
 * @param {{ tools?: Content, class?: string }} [options]
 */
export function panel(title, content, { tools, class: classes } = {}) {
  return h(
    "section.panel",
    { "aria-label": title, class: classes },
    h("header", null, h("h2", null, title), h("div.tools", null, tools)),
    content,
  );
}

/**
 * @param {string[]} columns
 * @param {Content[]} rows
 * @param {string} whenEmpty
 */
export function table(columns, rows, whenEmpty) {
  if (rows.length === 0) return empty(whenEmpty);
  const head = columns.map((column) => h(column ? "th" : "td", null, column));
  return h("div.scrolls", null, h("table", null, h("thead", null, h("tr", null, head)), h("tbody", null, rows)));
}

/**
 * @param {string | number} key
 * @param {Content[]} cells
 * @param {string | false} [classes]
 */
export function row(key, cells, classes) {
  return h("tr", { key, class: classes }, cells.map((cell) => h("td", null, cell)));
}

/**
 * A message of the server's, which quotes conditions and rules between backticks.
 * @param {string} text
 */
export function prose(text) {
  return text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? h("code", null, part) : part));
}

/** @param {string} text */
export function sentence(text) {
  return prose(capital(text));
}

/** @param {Content} text */
export function empty(text) {
  return h("p.empty", null, text);
}

/**
 * What stands in for data that has not come.
 * @param {{ error: string | null }} remote
 */
export function pending({ error }) {
  return error ? h("p.problem", { role: "alert" }, sentence(error)) : empty("Loading…");
}

/**
 * @param {string} label
 * @param {Props} props
 * @param {Content} [note]
 * @param {string | null} [unit]
 */
export function field(label, props, note, unit) {
  const input = h("input", { autocomplete: "off", spellcheck: "false", ...props });
  return h("label.field", { key: label }, h("span", null, label), unit ? h("div.together", null, input, unit) : input, note && h("small", null, note));
}

/**
 * @param {string} label
 * @param {(text: string) => unknown} onChange
 */
export function search(label, onChange) {
  return h("input", { type: "search", placeholder: label, "aria-label": label, oninput: (e) => void onChange(e.target.value) });
}

/**
 * @param {string} label
 * @param {[value: string, text: string][]} options
 * @param {string} chosen
 * @param {(value: string) => unknown} onChange
 */
export function select(label, options, chosen, onChange) {
  return h(
    "select",
    { "aria-label": label, onchange: (event) => void onChange(event.target.value) },
    // Once a user has chosen an option it ignores its attribute, so the chosen one is made anew.
    options.map(([value, text]) => h("option", { key: `${value === chosen} ${value}`, value, selected: value === chosen }, text)),
  );
}

/**
 * A list that opens on demand, or nothing if it is empty.
 * @param {string} title
 * @param {string[]} items
 */
export function folded(title, items) {
  if (items.length === 0) return null;
  const list = h("ul", null, items.map((item) => h("li", null, prose(item))));
  return h("details", null, h("summary", null, `${title} (${items.length})`), list);
}
