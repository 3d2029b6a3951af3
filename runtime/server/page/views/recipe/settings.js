// What a recipe is tried and started with: its parameters, the beginning, and a dry run's scenario.

import { h } from "../../core/dom.js";
import { capital, count } from "../../core/format.js";
import { ask, filledIn } from "../../parts/dialog.js";
import { button, field } from "../../parts/widgets.js";

/** @import { RecipeParameter } from "../../types.js" */

export class Settings {
  /** Whether Verify and Dry run begin from the live states, as Start always does. */
  live = false;
  scenario = "";
  /** @type {Record<string, string>} */
  #values = {};

  /**
   * The values that replace defaults.
   * @param {RecipeParameter[]} declared
   */
  parameters(declared) {
    return Object.fromEntries(Object.entries(this.#values).filter(([name]) => declared.some((each) => each.name === name)));
  }

  /**
   * @param {string} title
   * @param {RecipeParameter[]} declared
   */
  async askToStart(title, declared) {
    const note = h("p.soft", null, "The gate verifies it from the modules' live states. Nothing is written unless it passes.");
    const fields = await ask(title, [this.#fields(declared, true), note], "Start");
    if (fields) this.#values = filledIn(fields);
    return Boolean(fields);
  }

  /** @param {RecipeParameter[]} declared */
  draw(declared) {
    const given = Object.keys(this.parameters(declared)).length;
    const summary = [given > 0 && count(given, "value"), this.live && "live", this.scenario && "scenario"].filter(Boolean).join(", ");
    return button(summary ? `Settings: ${summary}` : "Settings", () => this.#edit(declared));
  }

  /** @param {RecipeParameter[]} declared */
  async #edit(declared) {
    // These two have a space in their names, which no parameter has.
    const content = [
      this.#fields(declared, false),
      h("label.choice", null, h("input", { type: "checkbox", name: "from live", checked: this.live }), "Begin from the live states"),
      h(
        "label.field",
        null,
        h("span", null, "Scenario for the dry run"),
        h("textarea", { name: "the scenario", rows: 6, spellcheck: "false", placeholder: "version: 1\ndurations: …" }, this.scenario),
      ),
    ];
    const fields = await ask("Settings for Verify and Dry run", content, "Apply");
    if (!fields) return;
    const { "from live": live, "the scenario": scenario, ...values } = fields;
    Object.assign(this, { live: Boolean(live), scenario });
    this.#values = filledIn(values);
  }

  /**
   * @param {RecipeParameter[]} declared
   * @param {boolean} toStart
   */
  #fields(declared, toStart) {
    const values = new Map(Object.entries(this.#values));
    return declared.map(({ name, default: preset, unit, description }) => {
      const note = [description && capital(description), preset === null ? "No default" : `By default ${preset}`];
      const props = { name, value: values.get(name), placeholder: preset === null ? null : String(preset), required: toStart && preset === null };
      return field(name, props, note.filter(Boolean).join(" · "), unit);
    });
  }
}
