// Points and boxes.

/** @import { Box, Point } from "./types.js" */

/** @type {(box: Box) => Point} */
export const centre = ({ x, y, width, height }) => ({ x: x + width / 2, y: y + height / 2 });

/** @type {(at: Point, width: number, height?: number) => Box} */
export const around = ({ x, y }, width, height = width) => ({ x: x - width / 2, y: y - height / 2, width, height });

/** @type {(box: Box, by: number) => Box} */
export const grown = (box, by) => around(centre(box), box.width + 2 * by, box.height + 2 * by);

/** @type {(box: Box, at: Point) => boolean} */
export const holds = ({ x, y, width, height }, at) => at.x >= x && at.x <= x + width && at.y >= y && at.y <= y + height;

/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** @type {(a: Point, b: Point) => Point} */
export const between = (a, b) => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** @type {(path: Point[]) => [Point, Point][]} */
export const segments = (path) => path.slice(1).map((to, index) => [path[index], to]);

/** @type {(degrees: number) => number} */
export const quarterTurns = (degrees) => (((Math.round(degrees / 90) % 4) + 4) % 4) * 90;

/**
 * The way from one point to another, as 0, 90, 180 or 270 degrees clockwise from the right.
 * @type {(from: Point, to: Point) => number}
 */
export const heading = (from, to) => quarterTurns((Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI);

/**
 * @param {Point} from
 * @param {number} angle
 * @param {number} length
 * @returns {Point}
 */
export function step({ x, y }, angle, length) {
  const radians = (angle * Math.PI) / 180;
  return { x: x + Math.round(Math.cos(radians)) * length, y: y + Math.round(Math.sin(radians)) * length };
}

/**
 * The area that two boxes share.
 * @param {Box} a
 * @param {Box} b
 */
export function overlap(a, b) {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return width > 0 && height > 0 ? width * height : 0;
}

/**
 * The least box round all of them.
 * @param {(Box | Point)[]} things
 * @returns {Box}
 */
export function bounds(things) {
  if (things.length === 0) return { x: 0, y: 0, width: 0, height: 0 };
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const thing of things) {
    const { x, y, width, height } = { width: 0, height: 0, ...thing };
    [left, top] = [Math.min(left, x), Math.min(top, y)];
    [right, bottom] = [Math.max(right, x + width), Math.max(bottom, y + height)];
  }
  return { x: left, y: top, width: right - left, height: bottom - top };
}
