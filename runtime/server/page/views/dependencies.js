// The dependency matrix: which service or signal bears on which service, and the rules in words.

import { h } from "../core/dom.js";
import { capital, count, splitName } from "../core/format.js";
import { setQuery } from "../core/route.js";
import { button, empty, folded, heading, panel, row, select, table } from "../parts/widgets.js";

/** @import { Dependency, Plant } from "../types.js" */

const KINDS = ["enable", "disable", "sync", "force", "invoke"];
/** A plant with more targets than this is shown a module at a time. */
const WIDEST = 60;

/**
 * @param {() => Plant} plant
 * @returns {import("../core/route.js").View}
 */
export function dependenciesView(plant) {
  /** @type {{ source: string, target: string } | null} */
  let cell = null;

  /** @param {Dependency[]} rules */
  function matrix(rules) {
    const order = plant().modules.flatMap(({ services, signals }) => [...services, ...signals]);
    /** @param {string[]} names */
    const sorted = (names) => [...new Set(names)].sort((a, b) => order.indexOf(a) - order.indexOf(b));
    const targets = sorted(rules.map(({ target }) => target));
    const rows = sorted(rules.flatMap(({ sources }) => sources)).map((source) => {
      const byTarget = Map.groupBy(rules.filter(({ sources }) => sources.includes(source)), ({ target }) => target);
      const cells = targets.map((target) => {
        const kinds = KINDS.filter((kind) => byTarget.get(target)?.some((rule) => rule.kind === kind));
        const chosen = cell?.source === source && cell.target === target;
        const label = `${source} on ${target}: ${kinds.join(", ")}`;
        const props = { "aria-label": label, title: label, "aria-pressed": chosen };
        const letters = kinds.map((kind) => kind[0].toUpperCase()).join("");
        return h("td", null, letters && button(letters, () => (cell = chosen ? null : { source, target }), props));
      });
      return h("tr", { key: source }, h("th", { scope: "row" }, source), cells);
    });
    const head = h("tr", null, h("td", null, "Target →", h("br"), "Source ↓"), targets.map((target) => h("th", { scope: "col" }, h("span", null, target))));
    return h("div.scrolls", null, h("table.matrix", null, h("thead", null, head), h("tbody", null, rows)));
  }

  /** @param {URLSearchParams} query */
  function draw(query) {
    const { modules, dependencies, nevers } = plant();
    const fits = new Set(dependencies.map(({ target }) => target)).size <= WIDEST;
    const module = query.get("module") ?? (fits ? "" : modules[0].name);
    const rules = dependencies.filter(({ sources, target }) => !module || [target, ...sources].some((name) => splitName(name).module === module));
    const listed = rules.filter(({ sources, target }) => !cell || (target === cell.target && sources.includes(cell.source)));
    /** @type {[string, string][]} */
    const options = modules.map(({ name }) => [name, name]);
    if (fits) options.unshift(["", "All modules"]);
    /** @param {string} name */
    const choose = (name) => {
      cell = null;
      setQuery({ module: name });
    };
    const legend = KINDS.map((kind) => h("span.soft", null, h("b", null, kind[0].toUpperCase()), kind.slice(1)));
    const rows = listed.map(({ enforced_by, text, reason }, index) =>
      row(index, [[capital(shortened(text)), reason && h("p.soft", null, capital(reason))], enforced_by]),
    );
    const forbidden = nevers.map(shortened);
    return [
      heading("Dependencies", count(rules.length, "rule"), select("Module", options, module, choose)),
      h(
        "div.dependencies",
        null,
        panel("Matrix", rules.length > 0 ? matrix(rules) : empty("No dependencies."), { tools: legend }),
        h(
          "div.stack",
          null,
          panel(cell ? `${cell.source} on ${cell.target}` : "Rules", table(["Rule", "Enforced by"], rows, "No rules."), {
            tools: cell && button("Show all", () => (cell = null)),
          }),
          forbidden.length > 0 && h("div.panel.padded.scrolls", null, folded("Forbidden states", forbidden)),
        ),
      ),
    ];
  }

  return { title: "Dependencies", draw };
}

/**
 * `A is X or A is Y or A is Z` as `A is X, Y or Z`. Only a whole bracket or condition, where no `and` binds tighter.
 * @param {string} text
 */
function shortened(text) {
  return text.replace(/(?<=^|\(|when )([^\s()]+) is \w+(?: or \1 is \w+)+(?=\)|$)/g, (all, service) => {
    const states = all.split(" or ").map((test) => test.split(" ")[2]);
    return `${service} is ${states.slice(0, -1).join(", ")} or ${states.at(-1)}`;
  });
}
