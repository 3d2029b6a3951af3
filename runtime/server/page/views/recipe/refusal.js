// Why the gate refuses a recipe, and the moves that lead there, one at a time.

import { h } from "../../core/dom.js";
import { capital } from "../../core/format.js";
import { afterDrawing } from "../../core/redraw.js";
import { badge } from "../../parts/status.js";
import { button, prose, select, sentence } from "../../parts/widgets.js";

/** @import { Finding } from "../../types.js" */

export class Refusal {
  #findings;
  #goTo;
  #chosen = 0;
  #at = 0;

  /**
   * @param {Finding[]} findings At least one.
   * @param {(line: number) => void} goTo
   */
  constructor(findings, goTo) {
    this.#findings = findings;
    this.#goTo = goTo;
    this.#choose(0);
  }

  get #finding() {
    return this.#findings[this.#chosen];
  }

  /** The steps that are active at this point of the trace. */
  get steps() {
    return this.#finding.trace[this.#at]?.steps ?? [];
  }

  /** The lines of the recipe that the finding points at. */
  get lines() {
    return this.#finding.places.filter(({ file }) => file === null).map(({ line }) => line);
  }

  draw() {
    return h("div.refusal", null, this.#drawFinding(), this.#finding.trace.length > 0 && [this.#drawTrace(), this.#drawStates()]);
  }

  /** @param {number} index */
  #choose(index) {
    this.#chosen = index;
    this.#moveTo(Infinity);
  }

  /** @param {number} at */
  #moveTo(at) {
    this.#at = Math.max(0, Math.min(at, this.#finding.trace.length - 1));
    afterDrawing(() => {
      for (const mark of document.querySelectorAll(".moves [aria-current=step], .states .changed")) {
        const list = mark.closest(".scrolls");
        if (list && mark instanceof HTMLElement) list.scrollTop = mark.offsetTop - list.clientHeight / 2;
      }
    });
  }

  #drawFinding() {
    const { kind, message, hint, places } = this.#finding;
    /** @type {[string, string][]} */
    const options = this.#findings.map((each, index) => [String(index), `Finding ${index + 1} of ${this.#findings.length}: ${each.kind}`]);
    return h(
      "div.finding",
      null,
      options.length > 1 ? select("Finding", options, String(this.#chosen), (index) => this.#choose(Number(index))) : h("h3", null, capital(kind)),
      h(
        "div.scrolls",
        null,
        h("p", null, h("strong", null, sentence(message))),
        hint && h("p.hint", null, h("b", null, "Hint: "), prose(hint)),
        places.map(({ file, line, message: remark }) =>
          h("p", null, file === null ? button(`Line ${line}`, () => this.#goTo(line), { class: "plain" }) : h("code", null, `${file}:${line}`), " ", prose(remark)),
        ),
      ),
    );
  }

  #drawTrace() {
    const { trace } = this.#finding;
    const [at, last] = [this.#at, trace.length - 1];
    /** @type {Record<string, number | undefined>} */
    const keys = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, Home: -Infinity, End: Infinity };
    /** @param {KeyboardEvent} event */
    const onkeydown = (event) => {
      const by = keys[event.key];
      if (!by) return;
      event.preventDefault();
      this.#moveTo(this.#at + by);
    };
    const moves = trace.map(({ text }, index) =>
      h("li", { "aria-current": index === at && "step", class: index > at && "soft", onclick: () => this.#moveTo(index) }, h("small", null, index + 1), h("span", null, prose(text))),
    );
    return h(
      "div",
      { onkeydown, role: "group", "aria-label": "Trace" },
      h(
        "div.tools",
        null,
        h("h3", { "aria-live": "polite" }, `Move ${at + 1} of ${last + 1}`),
        h(
          "div.joined",
          null,
          button("First", () => this.#moveTo(0)),
          button("Back", () => this.#moveTo(this.#at - 1)),
          button("Next", () => this.#moveTo(this.#at + 1)),
          button("Last", () => this.#moveTo(last)),
        ),
      ),
      h("ol.moves.scrolls", { tabindex: 0 }, moves),
    );
  }

  #drawStates() {
    const { trace } = this.#finding;
    const before = trace[this.#at - 1]?.services;
    const states = Object.entries(trace[this.#at].services).map(([service, state]) => {
      const was = before && before[service] !== state && before[service];
      return h("li", { key: service, class: was && "changed" }, h("span", null, service), was && h("small", null, `${was} →`), badge(state));
    });
    return states.length > 0 && h("div", { role: "group", "aria-label": "States" }, h("h3", null, "Services after this move"), h("ul.states.scrolls", null, states));
  }
}
