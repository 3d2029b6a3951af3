// A few measurements of each module, for its card.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { live } from "../../core/live.js";
import { Remote } from "../../core/remote.js";
import { reading, valueAt } from "../../parts/status.js";

/** @import { Module, Plant } from "../../types.js" */

/** The overview of a larger plant has no room for values, and would have to hear of too many. */
const MOST_MODULES = 12;
const PER_CARD = 4;

export class Readings {
  /** @type {Map<string, Remote<Module>>} */
  #modules;

  /** @param {Plant} plant */
  constructor({ modules }) {
    const shown = modules.length <= MOST_MODULES ? modules : [];
    this.#modules = new Map(shown.map(({ name }) => [name, new Remote(url`/api/modules/${name}`)]));
  }

  get areShown() {
    return this.#modules.size > 0;
  }

  /** @param {string} module */
  draw(module) {
    // Some units are known only once the module's values have come.
    const described = this.#modules.get(module)?.get(live.values.size);
    const items = (described ? chosen(described) : []).map(({ name, label, key, unit }) =>
      h("a", { href: url`#/trends?signal=${name}`, title: label }, h("small", null, label), reading(valueAt(key), unit)),
    );
    return items.length > 0 && h("div.readings", null, items);
  }
}

/**
 * Those that the module monitors for limits matter most.
 * @param {Module} module
 */
function chosen({ signals, assemblies }) {
  const monitored = new Set(assemblies.filter((each) => each.class.includes("Mon")).map((each) => each.live.V));
  const analog = signals.filter(({ kind }) => kind === "analog");
  const first = analog.toSorted((a, b) => Number(monitored.has(b.key)) - Number(monitored.has(a.key))).slice(0, PER_CARD);
  return analog.filter((signal) => first.includes(signal));
}
