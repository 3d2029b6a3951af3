// Diagnostics as one types: one request at a time, once the typing pauses.

import { messageOf, request } from "../../core/api.js";
import { redraw } from "../../core/redraw.js";

/** @import { Chart, Check, Diagnostic, RecipeParameter } from "../../types.js" */

const PAUSE = 250;
const RETRY = 3000;

export class Checker {
  /** @type {Diagnostic[]} */
  diagnostics = [];
  /** @type {RecipeParameter[]} */
  parameters = [];
  /** @type {Chart | null} The last that could be drawn. */
  chart = null;
  /** Whether the chart is that of an earlier text. */
  outdated = false;
  /** @type {string | null} */
  error = null;
  /** @type {object | null} */
  #wanted = null;
  #checked = "";
  #timer = 0;
  #asking = false;

  get isCurrent() {
    return this.#checked === JSON.stringify(this.#wanted);
  }

  /** @param {{ name: string, text: string, parameters: Record<string, string> }} recipe */
  follow(recipe) {
    if (JSON.stringify(recipe) === JSON.stringify(this.#wanted)) return;
    this.#askIn(this.#wanted ? PAUSE : 0);
    this.#wanted = recipe;
  }

  close() {
    this.#wanted = null;
  }

  /** @param {number} delay */
  #askIn(delay) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#ask(), delay);
  }

  async #ask() {
    const recipe = this.#wanted;
    if (!recipe || this.#asking || this.isCurrent) return;
    this.#asking = true;
    try {
      /** @type {Check} */
      const { diagnostics, parameters, chart } = await request("POST", "/api/check", recipe);
      Object.assign(this, { diagnostics, chart: chart ?? this.chart, outdated: !chart, error: null });
      if (chart || parameters.length > 0) this.parameters = parameters;
      this.#checked = JSON.stringify(recipe);
    } catch (error) {
      this.error = messageOf(error);
    }
    this.#asking = false;
    this.#askIn(this.error ? RETRY : PAUSE);
    redraw();
  }
}
