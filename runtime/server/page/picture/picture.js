// A module's process picture, drawn from the HMI set of its MTP.

import { h, patch } from "../core/dom.js";
import { grown } from "./geometry.js";
import { isDevice, isReadout } from "./kinds.js";
import { labelOf, tagText, troubleSign } from "./labels.js";
import { layOut } from "./layout.js";
import { readerOf } from "./readings.js";
import { arrowShape, endShape, lineShape, shapeOf } from "./shapes.js";

/**
 * @import { Module, Value } from "../types.js"
 * @import { Reading, Row } from "./readings.js"
 * @import { End, Picture, Placed } from "./types.js"
 */

/**
 * @typedef {object} Handlers
 * @property {(assembly: number) => void} onOpen Gets a position in `module.assemblies`.
 * @property {(picture: number) => void} [onPicture] Gets a position in `module.pictures`.
 */

/** Below this scale tags are hard to read and valves hard to touch, so the full size is offered. */
const SMALL = 0.85;

/** More would freeze the page, which also holds Stop and Abort. */
const MOST = { symbols: 1000, points: 5000 };

/**
 * @param {Picture} picture
 * @param {Module} module
 * @param {Handlers} handlers
 * @returns {{ element: HTMLElement, update: (values: Record<string, Value>) => void }}
 *   `values` is by the keys in the assemblies' `live`. Null is bad quality.
 */
export function drawPicture(picture, module, handlers) {
  const element = document.createElement("div");
  element.className = "picture";
  if (isTooLarge(picture)) {
    patch(element, h("p.empty", null, `This picture is not drawn: it has more than ${MOST.symbols} symbols or ${MOST.points} points.`));
    return { element, update() {} };
  }
  const { frame, symbols, ends, lines, junctions } = layOut(picture, module);

  // Pipes run into vessels, and under valves. Within each, the order is the file's layers and then that of reading.
  const parts = symbols
    .toSorted((a, b) => a.object.layer - b.object.layer || rank(a) - rank(b) || a.box.y - b.box.y || a.box.x - b.box.x)
    .map((symbol) => ({ symbol, read: symbol.assembly && readerOf(symbol.assembly, module.units) }));
  const stubs = symbols.flatMap((symbol) => symbol.stubs).map(lineShape);
  const piping = [lines.map(lineShape), lines.map(arrowShape), junctions.map(({ x, y }) => h("circle.junction", { cx: x, cy: y, r: 4 })), ends.map(end)];
  const size = { viewBox: `${frame.x} ${frame.y} ${frame.width} ${frame.height}`, width: frame.width, height: frame.height };

  /** @type {(Reading | null)[]} */
  let readings = [];
  let shown = "";
  let isEnlarged = false;
  let isSmall = false;

  function draw() {
    /** @param {(rank: number) => boolean} belongs */
    const layer = (belongs) => parts.map(({ symbol }, index) => belongs(rank(symbol)) && part(symbol, readings[index], handlers));
    const signs = parts.map(({ symbol }, index) => readings[index]?.trouble && troubleSign(symbol, readings[index].trouble));
    const toggle = () => {
      isEnlarged = !isEnlarged;
      draw();
    };
    patch(element, [
      (isSmall || isEnlarged) && h("button", { type: "button", "aria-pressed": String(isEnlarged), onclick: toggle }, "Full size"),
      h(
        "svg",
        { ...size, class: isEnlarged && "enlarged", role: "group", "aria-label": picture.name },
        h("g", null, stubs),
        layer((each) => each < 2),
        h("g", null, piping),
        layer((each) => each === 2),
        h("g", { "aria-hidden": true }, signs),
      ),
    ]);
  }

  /** @param {Record<string, Value>} values */
  function update(values) {
    readings = parts.map(({ read }) => read?.(values) ?? null);
    const now = JSON.stringify(readings);
    if (now !== shown) draw();
    shown = now;
  }

  /** @param {DOMRectReadOnly} room */
  function fit({ width, height }) {
    isSmall = Math.min(width / frame.width, height / frame.height) < SMALL;
    draw();
  }

  update({});
  // A frame later, since the button changes the layout that is being observed.
  const observer = new ResizeObserver(([{ contentRect }]) => requestAnimationFrame(() => fit(contentRect)));
  if (element.lastElementChild) observer.observe(element.lastElementChild);
  return { element, update };
}

/** @param {Picture} picture */
function isTooLarge({ objects, terminations, lines, junctions }) {
  const points = [junctions, ...lines.map(({ path }) => path), ...objects.map(({ ports }) => ports)].flat();
  return objects.length + terminations.length > MOST.symbols || points.length > MOST.points;
}

/** @param {Placed} symbol */
function rank({ kind }) {
  return isDevice(kind) || isReadout(kind) || kind === "unknown" ? 2 : kind === "agitator" ? 1 : 0;
}

/**
 * @param {Placed} symbol
 * @param {Reading | null} reading
 * @param {Handlers} handlers
 */
function part(symbol, reading, handlers) {
  const { object, kind, box } = symbol;
  const action = actionOf(symbol, handlers);
  /** @type {Row[]} */
  const rows = reading?.rows ?? (isReadout(kind) ? [{ text: kind === "picture" ? "Picture" : "No data" }] : []);
  const what = kind === "unknown" ? `unknown symbol, class ${object.eclass ?? symbol.assembly?.class ?? "not given"}` : kind;
  const values = rows.map(({ label, text, unit }) => [label, text, unit].filter(Boolean).join(" "));
  const description = [`${object.name}: ${what}`, ...values, reading?.trouble?.text].filter(Boolean).join(", ");
  const state = reading && (reading.on === null ? "fed" : reading.on ? "fed on" : "fed off");
  const classes = [isReadout(kind) ? "readout" : isDevice(kind) && "device", state, reading?.trouble && `troubled ${reading.trouble.priority}`];
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action?.();
  };
  const behaviour = action ? { role: "button", tabindex: 0, onclick: action, onkeydown } : { role: "img" };
  return h(
    "g.symbol",
    { class: classes.filter(Boolean).join(" "), "data-kind": kind, "aria-label": description, ...behaviour },
    h("title", null, description),
    action && h("rect.target", { ...grown(box, 5), rx: 5 }),
    symbol.leader && lineShape({ kind: "leader", path: symbol.leader }),
    shapeOf(symbol),
    labelOf(symbol, rows),
  );
}

/**
 * @param {Placed} symbol
 * @param {Handlers} handlers
 */
function actionOf({ object: { picture, assembly: position }, assembly }, { onOpen, onPicture }) {
  if (picture !== null && onPicture) return () => onPicture(picture);
  return assembly && position !== null ? () => onOpen(position) : null;
}

/** @param {End} mark */
function end(mark) {
  const description = `${mark.termination.name}: ${mark.termination.source ? "source" : "sink"}`;
  return h("g.symbol", { role: "img", "aria-label": description }, h("title", null, description), endShape(mark), tagText(mark.tag, mark.label));
}
