// When the page is drawn: soon after anything changes, and never while a finger is on it.

import { patch } from "./dom.js";

/** @import { Content } from "./dom.js" */

/** The longest that a press may keep the page from changing, in milliseconds. */
const LONGEST_PRESS = 1000;

/** @type {{ root: Element, describe: () => Content } | null} */
let page = null;
/** @type {(() => void)[]} */
let waiting = [];
let due = false;
let pressedUntil = 0;

/**
 * @param {Element} root
 * @param {() => Content} describe
 */
export function mount(root, describe) {
  page = { root, describe };
  addEventListener("pointerdown", () => (pressedUntil = performance.now() + LONGEST_PRESS), true);
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (pressedUntil = 0), true);
  for (const type of ["click", "input", "change", "keydown", "submit", "resize"]) addEventListener(type, redraw, true);
  setInterval(redraw, 1000);
  redraw();
}

export function redraw() {
  if (!due) requestAnimationFrame(draw);
  due = true;
}

/**
 * Runs a task once the next drawing is in the document.
 * @param {() => void} task
 */
export function afterDrawing(task) {
  waiting.push(task);
  redraw();
}

function draw() {
  due = false;
  if (!page) return;
  if (performance.now() < pressedUntil) return redraw();
  const focused = document.activeElement;
  patch(page.root, page.describe());
  // An element that moves among its siblings loses the focus.
  if (focused instanceof HTMLElement && focused.isConnected && document.activeElement === document.body) {
    focused.focus({ preventScroll: true });
  }
  const tasks = waiting;
  waiting = [];
  for (const task of tasks) task();
}
