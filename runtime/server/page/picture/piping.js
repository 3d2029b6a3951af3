// How symbols sit on their lines. Tools disagree on what a box holds and on what a rotation means, but not on where
// a pipe runs, so the lines decide wherever they can.

import { between, centre, clamp, distance, grown, heading, holds, quarterTurns, segments } from "./geometry.js";

/** @import { Box, Line, LineKind, Point, VisualObject } from "./types.js" */

/**
 * @typedef {{ at: Point, kind: LineKind, angle: number, arrives: boolean }} Tip
 *   One end of a line. `angle` points out of the line, and `arrives` is true of its last point.
 * @typedef {{ at: Point, angle: number, ports: Point[] }} Seat
 */

/** How far tools miss what they mean to touch. */
export const SLACK = 6;

/**
 * Without the lines that have no length, and with those that were meant to be level or plumb made so.
 * @param {Line[]} lines
 * @returns {Line[]}
 */
export function tidied(lines) {
  return lines
    .filter(({ path }) => path.some((point) => distance(point, path[0]) > 0))
    .map((line) => {
      const path = [line.path[0]];
      for (const { x, y } of line.path.slice(1)) {
        const last = path[path.length - 1];
        const [across, down] = [Math.abs(x - last.x), Math.abs(y - last.y)];
        path.push({ x: across <= SLACK / 2 && down > SLACK ? last.x : x, y: down <= SLACK / 2 && across > SLACK ? last.y : y });
      }
      return { ...line, path };
    });
}

/**
 * @param {Line[]} lines
 * @returns {Tip[]}
 */
export function tipsOf(lines) {
  return lines.flatMap(({ kind, path }) =>
    [path, path.toReversed()].map((points, index) => {
      // Some tools end a line with a zigzag of a pixel or two.
      const from = points.find((point) => distance(point, points[0]) > SLACK) ?? points[1];
      return { at: points[0], kind, angle: heading(from, points[0]), arrives: index === 1 };
    }),
  );
}

/**
 * The tips in or at a box, the nearest to its centre first.
 * @param {Tip[]} tips
 * @param {Box} box
 */
export function tipsAt(tips, box) {
  const [reach, middle] = [grown(box, SLACK), centre(box)];
  return tips.filter(({ at }) => holds(reach, at)).sort((a, b) => distance(a.at, middle) - distance(b.at, middle));
}

/**
 * Where a valve or a pump sits in its pipe, and which way that flows.
 * @param {VisualObject} object
 * @param {Line[]} lines
 * @param {Tip[]} tips
 * @returns {Seat | null}
 */
export function seatOf(object, lines, tips) {
  const own = tipsAt(tips, object).filter(({ kind }) => kind === "pipe").slice(0, 8);
  return inGap(object, own) ?? onPipe(object, lines) ?? atPipeEnd(object, own);
}

/**
 * How many of its ports have a pipe's end at them.
 * @param {VisualObject} object
 * @param {Tip[]} tips
 */
export function jointsOf(object, tips) {
  const own = tipsAt(tips, object);
  return object.ports.filter((port) => own.some(({ at }) => distance(port, at) <= 1)).length;
}

/**
 * Between two pipes that point at each other.
 * @param {VisualObject} object
 * @param {Tip[]} tips
 * @returns {Seat | null}
 */
function inGap(object, tips) {
  for (const a of tips) {
    const b = tips.find(({ at, angle }) => angle === (a.angle + 180) % 360 && distance(a.at, at) > SLACK && heading(a.at, at) === a.angle);
    if (!b) continue;
    const stated = quarterTurns(object.rotation);
    const otherwise = stated % 180 === a.angle % 180 ? stated : a.angle % 180;
    const angle = a.arrives === b.arrives ? otherwise : (a.arrives ? a : b).angle;
    return { at: between(a.at, b.at), angle, ports: [a.at, b.at] };
  }
  return null;
}

/**
 * On a pipe that runs through its box.
 * @param {Box} box
 * @param {Line[]} lines
 * @returns {Seat | null}
 */
function onPipe(box, lines) {
  const middle = centre(box);
  const seats = lines
    .flatMap(({ kind, path }) => (kind === "pipe" ? segments(path) : []))
    .filter(([from, to]) => !holds(grown(box, -1), from) && !holds(grown(box, -1), to))
    .map(([from, to]) => ({ at: nearestOn(from, to, middle), angle: heading(from, to), ports: [] }))
    .filter(({ at }) => distance(at, middle) < Math.min(box.width, box.height) / 3);
  return seats.sort((a, b) => distance(a.at, middle) - distance(b.at, middle)).at(0) ?? null;
}

/**
 * With a pipe on one side only, or with two at an angle.
 * @param {VisualObject} object
 * @param {Tip[]} tips
 * @returns {Seat | null}
 */
function atPipeEnd(object, tips) {
  const ports = object.ports.filter(({ kind }) => kind === "pipe");
  const joined = tips.filter(({ at }) => ports.some((port) => distance(port, at) <= SLACK));
  const tip = joined.at(0);
  if (!tip) return null;
  const at = tip.angle % 180 === 0 ? { x: centre(object).x, y: tip.at.y } : { x: tip.at.x, y: centre(object).y };
  return { at, angle: tip.arrives ? tip.angle : (tip.angle + 180) % 360, ports: joined.map((each) => each.at) };
}

/**
 * @param {Point} from
 * @param {Point} to
 * @param {Point} point
 * @returns {Point}
 */
function nearestOn(from, to, point) {
  const [x, y] = [to.x - from.x, to.y - from.y];
  const share = clamp(((point.x - from.x) * x + (point.y - from.y) * y) / (x * x + y * y || 1), 0, 1);
  return { x: from.x + share * x, y: from.y + share * y };
}

/**
 * From a line's tip into a box, straight if it can be.
 * @param {Tip} tip
 * @param {Box} box
 */
export function stub({ at, kind, angle }, box) {
  const inner = grown(box, -SLACK);
  const to = { x: clamp(at.x, inner.x, inner.x + inner.width), y: clamp(at.y, inner.y, inner.y + inner.height) };
  return { kind, path: [at, angle % 180 === 0 ? { x: to.x, y: at.y } : { x: at.x, y: to.y }, to] };
}
