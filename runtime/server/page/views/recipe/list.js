// The saved recipes, and this browser's drafts.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { dateTime, matches } from "../../core/format.js";
import { Remote, every } from "../../core/remote.js";
import { lacks } from "../../core/session.js";
import { ask } from "../../parts/dialog.js";
import { button, field, heading, pending, row, search, table } from "../../parts/widgets.js";
import { draftNames, writeDraft } from "./drafts.js";

/**
 * @import { View } from "../../core/route.js"
 * @import { Plant, RecipeSummary } from "../../types.js"
 */

/**
 * @param {() => Plant} plant
 * @returns {View}
 */
export function recipesView(plant) {
  /** @type {Remote<RecipeSummary[]>} */
  const remote = new Remote("/api/recipes");
  let filter = "";

  /** @param {string[]} taken */
  async function create(taken) {
    const props = { name: "name", required: true, pattern: String.raw`[\p{L}\p{N}][\p{L}\p{N} _.\-\/]*` };
    const fields = await ask("New recipe", field("Name", props, "Such as charge, or library/inert for a component."), "Create");
    if (!fields) return;
    if (!taken.includes(fields.name)) writeDraft(fields.name, { text: firstText(fields.name, plant()), replaces: null });
    location.hash = url`#/recipes/${fields.name}`;
  }

  function draw() {
    const saved = remote.get(every(5));
    if (!saved) return pending(remote);
    const drafts = draftNames();
    const names = [...new Set([...saved.map(({ name }) => name), ...drafts])].sort();
    const rows = names
      .filter((name) => matches(name, filter))
      .map((name) => {
        const { version, user, time } = saved.find((each) => each.name === name) ?? {};
        const link = h("a", { href: url`#/recipes/${name}` }, h("b", null, name));
        return row(name, [link, version, user, time && dateTime(time), drafts.includes(name) && "● Unsaved changes"]);
      });
    return [
      heading(
        "Recipes",
        null,
        search("Find a recipe", (text) => (filter = text)),
        button("New recipe", () => create(names), { class: "primary", unless: lacks("engineer") }),
      ),
      h("div.panel", null, table(["Recipe", "Version", "Saved by", "Saved", ""], rows, "No recipes.")),
    ];
  }

  return { title: "Recipes", draw };
}

/**
 * @param {string} name
 * @param {Plant} plant
 */
function firstText(name, plant) {
  const service = plant.modules.flatMap(({ services }) => services).at(0) ?? "Module.Service";
  return `version: 1\nname: ${name}\n\ndo:\n  # - run: ${service}\n  - wait: confirmed "Ready?"\n`;
}
