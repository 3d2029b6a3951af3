// A text area with line numbers and marks. The area's own text is transparent, over a copy that is drawn line by line.

import { h, patch } from "../../core/dom.js";

/** @typedef {{ line: number, look: "error" | "warning" | "active" }} Mark */

const SIGNS = { error: "✕", warning: "!", active: "▸" };
/** A comment or a key. It only shades the text, so it may be wrong about odd YAML. */
const TOKEN = /((?:^|(?<=\s))#.*|(?<![\w.-])[\w.-]+:(?=\s|$))/;

export class Editor {
  #box = document.createElement("div");
  #copy = document.createElement("div");
  #area = document.createElement("textarea");
  /** @type {Mark[]} */
  #marks = [];

  /** @param {(text: string) => void} onEdit */
  constructor(onEdit) {
    Object.assign(this.#area, { ariaLabel: "Recipe text", spellcheck: false, autocapitalize: "none" });
    this.#box.className = "editor";
    this.#copy.ariaHidden = "true";
    patch(this.#box, h("div.sheet", null, this.#copy, this.#area));
    this.#area.addEventListener("input", () => {
      onEdit(this.#area.value);
      this.#drawCopy();
    });
    this.#area.addEventListener("keydown", (event) => this.#keepIndent(event));
  }

  /**
   * @param {string} text
   * @param {Mark[]} marks The first for a line counts.
   * @param {boolean} readOnly
   */
  draw(text, marks, readOnly) {
    const replaced = text !== this.#area.value;
    if (replaced) this.#area.value = text;
    this.#area.readOnly = readOnly;
    if (replaced || !this.#copy.firstChild || JSON.stringify(marks) !== JSON.stringify(this.#marks)) {
      this.#marks = marks;
      this.#drawCopy();
    }
    return this.#box;
  }

  /**
   * Puts the caret at a place. Both count from 1.
   * @param {number} line
   * @param {number} [column]
   */
  goTo(line, column = 1) {
    const above = this.#area.value.split("\n").slice(0, line - 1);
    const offset = above.reduce((sum, text) => sum + text.length + 1, column - 1);
    this.#area.setSelectionRange(offset, offset);
    this.#area.focus({ preventScroll: true });
    this.reveal(line);
    this.#copy.children[line - 1]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {number} line */
  reveal(line) {
    const row = this.#copy.children[line - 1];
    if (row instanceof HTMLElement) this.#box.scrollTop = row.offsetTop - this.#box.clientHeight / 2;
  }

  #drawCopy() {
    const rows = this.#area.value.split("\n").map((text, index) => {
      const look = this.#marks.find(({ line }) => line === index + 1)?.look;
      const tokens = text.split(TOKEN).map((token, at) => (at % 2 ? h(token.startsWith("#") ? "i" : "b", null, token) : token));
      return h("div", { class: look, "data-number": `${look ? SIGNS[look] : ""} ${index + 1}` }, tokens);
    });
    patch(this.#copy, rows);
    this.#area.scrollTop = 0;
  }

  /** @param {KeyboardEvent} event */
  #keepIndent(event) {
    if (event.key !== "Enter" || event.isComposing || this.#area.readOnly) return;
    const before = this.#area.value.slice(0, this.#area.selectionStart);
    const indent = /^ */.exec(before.slice(before.lastIndexOf("\n") + 1))?.[0];
    // Deprecated, but the only way to insert text that Undo knows of.
    if (indent && document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault();
  }
}
