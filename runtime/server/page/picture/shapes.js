// The outlines of symbols and lines, after ISO 10628.

import { h } from "../core/dom.js";
import { DEVICE, shaftIn } from "./equipment.js";
import { between, centre, distance, heading, segments } from "./geometry.js";
import { END } from "./layout.js";

/**
 * @import { Content } from "../core/dom.js"
 * @import { Box, End, Kind, Line, LineKind, Placed, Point } from "./types.js"
 */

const R = DEVICE / 2;
const BOW_TIE = `M${-R} -11V11L${R} -11V11z`;

/** @type {(d: string) => Content} */
const body = (d) => h("path.body", { d });
/** @type {(d: string) => Content} */
const detail = (d) => h("path.detail", { d });
/** @type {(at: Point, angle: number, ...content: Content[]) => Content} */
const placed = ({ x, y }, angle, ...content) => h("g", { transform: `translate(${x} ${y}) rotate(${angle})` }, content);
/** @type {(box: Box, rx: number, ry?: number) => Content} */
const rounded = (box, rx, ry = rx) => h("rect.body", { ...box, rx, ry });
/** @type {(y: number) => Content} */
const motor = (y) => [h("circle.body", { cy: y, r: R - 2 }), detail(`M-7 ${y + 7}v-14l7 10l7-10v14`)];

/** @type {Record<Kind, (symbol: Placed) => Content>} */
const SHAPES = {
  vessel: ({ box }) => vessel(box),
  "stirred vessel": ({ box }) => [vessel(box), agitator(shaftIn(box))],
  agitator: ({ box }) => agitator(box),
  "heat exchanger": ({ box }) => heatExchanger(box),
  filter: ({ box, box: { x, y, width, height } }) => [rounded(box, 2), h("path.detail.mesh", { d: `M${x} ${y + height}l${width} ${-height}` })],
  valve: (symbol) => valve(symbol, "M-6-18h12v9h-12z"),
  "control valve": (symbol) => valve(symbol, "M-10-10a10 8 0 0 1 20 0z"),
  pump: ({ box, angle }) => placed(centre(box), angle, h("circle.body", { r: R }), detail(`M0 ${-R}L${R} 0L0 ${R}`)),
  motor: ({ box }) => placed(centre(box), 0, motor(0)),
  stirrer: ({ box }) => [agitator(box), placed(centre(box), 0, motor(-R))],
  instrument: ({ box }) => rounded(box, 7),
  controller: ({ box }) => rounded(box, 7),
  service: ({ box }) => rounded(box, 0),
  picture: ({ box }) => rounded(box, 3),
  unknown: ({ box }) => [rounded(box, 0), h("text.query", { ...centre(box), dy: 5 }, "?")],
};

/** @param {Placed} symbol */
export function shapeOf(symbol) {
  return SHAPES[symbol.kind](symbol);
}

/**
 * With dished ends on its short sides.
 * @param {Box} box
 */
function vessel(box) {
  const { width, height } = box;
  return width <= height * 1.2 ? rounded(box, width / 2, Math.min(width / 6, height / 2)) : rounded(box, height / 6, height / 2);
}

/** @param {Box} box */
function agitator(box) {
  const [x, span, blade] = [centre(box).x, box.width, Math.min(box.width / 6, 9)];
  const y = box.y + box.height - blade;
  return [detail(`M${x} ${box.y}V${y}`), h("path.blade", { d: `M${x - span / 2} ${y - blade}v${2 * blade}l${span} ${-2 * blade}v${2 * blade}z` })];
}

/** @param {Box} box */
function heatExchanger(box) {
  const [short, long] = [Math.min(box.width, box.height), Math.max(box.width, box.height)];
  const isRound = long < short * 1.3;
  const [half, peak] = [(isRound ? short : long) / 2, short / 4];
  const turns = isRound ? 1 : Math.min(Math.round(long / short), 12);
  const run = (half * 1.1) / (4 * turns);
  const coil = `l${run} ${-peak}l${2 * run} ${2 * peak}l${run} ${-peak}`.repeat(turns);
  const outline = isRound ? h("circle.body", { r: half }) : rounded({ x: -half, y: -short / 2, width: long, height: short }, 2);
  return placed(centre(box), isRound || box.width > box.height ? 0 : 90, outline, detail(`M${-half} 0H${-half * 0.55}${coil}H${half}`));
}

/**
 * @param {Placed} symbol
 * @param {string} actuator Only a valve with a data assembly is known to have one.
 */
function valve({ box, angle, assembly }, actuator) {
  return placed(centre(box), angle % 180 === 0 ? 0 : -90, assembly && [detail("M0 0v-10"), body(actuator)], body(BOW_TIE));
}

/** @param {End} end */
export function endShape({ box, angle }) {
  const half = END / 2;
  return placed(centre(box), angle, body(`M${-half} -7H1L${half} 0L1 7H${-half}z`));
}

/** @param {{ kind: LineKind | "leader", path: Point[] }} line */
export function lineShape({ kind, path }) {
  return h("polyline.line", { class: kind, points: path.map(({ x, y }) => `${x},${y}`).join(" ") });
}

/**
 * The arrow of a line that has a direction, on its longest stretch.
 * @param {Line} line
 */
export function arrowShape({ kind, directed, path }) {
  const [from, to] = segments(path).reduce((a, b) => (distance(...b) > distance(...a) ? b : a));
  if (!directed || distance(from, to) < DEVICE || (from.x !== to.x && from.y !== to.y)) return null;
  return placed(between(from, to), heading(from, to), h("path.arrow", { class: kind, d: "M-5-5L6 0L-5 5z" }));
}
