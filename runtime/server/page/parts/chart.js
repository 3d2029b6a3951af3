// A recipe's chart, with its active steps and the places of a refusal.

import { h } from "../core/dom.js";
import { afterDrawing } from "../core/redraw.js";
import { adoptDrawing } from "./drawing.js";
import { button } from "./widgets.js";

/** @import { Chart } from "../types.js" */

/** A chart is fitted to its box, but not below the size at which it can be read. */
const SMALLEST_FIT = 0.7;
const ZOOM_STEP = 1.25;

export class ChartView {
  #box = document.createElement("div");
  /** @type {Chart | null} */
  #chart = null;
  /** @type {HTMLElement | null} */
  #drawing = null;
  /** @type {number | null} Null fits it to the box. */
  #zoom = null;
  #followed = "";

  /** @param {(line: number) => void} [onPick] Gets the line of a figure that is clicked. */
  constructor(onPick) {
    Object.assign(this.#box, { className: "chart", tabIndex: 0, role: "group", ariaLabel: "Steps and transitions" });
    this.#box.classList.toggle("picks", Boolean(onPick));
    this.#box.addEventListener("click", ({ target }) => {
      const figure = target instanceof Element && target.closest("g");
      const line = figure && this.#lineOf(figure);
      if (line) onPick?.(line);
    });
  }

  /**
   * @param {Chart} chart
   * @param {string[]} active The names of the active steps.
   * @param {number[]} [blamed] The lines that a finding points at.
   */
  draw(chart, active, blamed = []) {
    if (chart.svg !== this.#chart?.svg) {
      this.#drawing = adoptDrawing(chart.svg);
      this.#box.replaceChildren(this.#drawing);
      this.#followed = "";
      this.#resize();
    }
    this.#chart = chart;
    for (const figure of this.#box.querySelectorAll("g")) {
      figure.classList.toggle("active", active.some((name) => name === chart.steps[Number(figure.dataset.step)]?.name));
      figure.classList.toggle("blamed", blamed.some((line) => line === this.#lineOf(figure)));
    }
    this.#follow(JSON.stringify([active, blamed]));
    return this.#box;
  }

  tools() {
    return h(
      "div.joined",
      null,
      button("−", () => this.#zoomBy(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
      button("Fit", () => this.#zoomBy(null)),
      button("+", () => this.#zoomBy(ZOOM_STEP), { "aria-label": "Zoom in" }),
    );
  }

  /** @param {SVGElement} figure */
  #lineOf({ dataset: { step, transition } }) {
    return (this.#chart?.steps[Number(step)] ?? this.#chart?.transitions[Number(transition)])?.line;
  }

  get #width() {
    return Number(this.#drawing?.getAttribute("width"));
  }

  /** @param {number | null} factor */
  #zoomBy(factor) {
    const present = (this.#drawing?.getBoundingClientRect().width ?? 0) / this.#width;
    this.#zoom = factor && Math.min(Math.max(present * factor, 0.1), 3);
    this.#resize();
  }

  #resize() {
    const fitted = `clamp(${this.#width * SMALLEST_FIT}px, 100%, ${this.#width * 1.1}px)`;
    this.#drawing?.style.setProperty("width", this.#zoom ? `${this.#width * this.#zoom}px` : fitted);
  }

  /**
   * Scrolls the box, and never the page, to the active step when that has changed and is out of sight.
   * @param {string} marks
   */
  #follow(marks) {
    if (marks === this.#followed) return;
    this.#followed = marks;
    afterDrawing(() => {
      const box = this.#box.getBoundingClientRect();
      const step = (this.#box.querySelector(".active") ?? this.#box.querySelector(".blamed"))?.getBoundingClientRect();
      if (!step) return;
      // The transition below a step is what it waits for.
      if (step.top < box.top || step.bottom + 70 > box.bottom) {
        this.#box.scrollTop += step.top - box.top - Math.max((box.height - step.height - 70) / 2, 8);
      }
      if (step.left < box.left || step.right > box.right) this.#box.scrollLeft += step.left - box.left - 24;
    });
  }
}
