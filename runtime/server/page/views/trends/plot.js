// One signal over time. A value holds until the next, and a gap is left open.

import { h } from "../../core/dom.js";
import { clock, dateTime, valueText } from "../../core/format.js";

/** @import { Trend } from "../../types.js" */

const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [190, 72, 24, 14, 28];
const TIME_STEPS = [5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 21_600, 43_200, 86_400, 172_800, 604_800];

/**
 * @param {Trend} trend
 * @param {number} time
 */
export function valueAtTime({ points }, time) {
  return points.findLast(([at]) => at <= time)?.[1];
}

/**
 * @param {Trend} trend
 * @param {number} width In pixels, so that the labels keep their size.
 * @param {number | null} cursor A time.
 * @param {(time: number | null) => void} onCursor
 */
export function plot(trend, width, cursor, onCursor) {
  const [from, to] = [Date.parse(trend.from), Date.parse(trend.to)];
  const ticks = valueTicks(trend.points.flatMap(([, value]) => value ?? []));
  const [low, high] = [ticks[0], ticks[ticks.length - 1]];
  const across = width - LEFT - RIGHT;
  /** @param {number} time */
  const x = (time) => Math.round(LEFT + (across * (Math.max(time, from) - from)) / (to - from));
  /** @param {number} value */
  const y = (value) => Math.round(TOP + ((HEIGHT - TOP - BOTTOM) * (high - value)) / (high - low));
  /** @param {number} time */
  const moveTo = (time) => onCursor(Math.min(Math.max(time, from), to));

  const line = trend.points.map(([time, value], index) => {
    if (value === null) return "";
    const goesOn = typeof trend.points[index - 1]?.[1] === "number";
    return `${goesOn ? "V" : `M${x(time)} `}${y(value)}H${x(trend.points[index + 1]?.[0] ?? to)}`;
  });
  /** @param {PointerEvent} event */
  const onpointermove = (event) => {
    const { left } = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
    moveTo(from + ((event.clientX - left - LEFT) / across) * (to - from));
  };
  /** @param {KeyboardEvent} event */
  const onkeydown = ({ key }) => {
    if (key === "ArrowLeft" || key === "ArrowRight") moveTo((cursor ?? to) + (to - from) / (key === "ArrowLeft" ? -60 : 60));
  };
  const leave = () => onCursor(null);
  const pointing = { onpointermove, onpointerdown: onpointermove, onmouseleave: leave, onblur: leave, onkeydown, tabindex: 0 };
  return h(
    "svg.plot",
    { width, height: HEIGHT, role: "img", "aria-label": `Trend of ${trend.signal}`, ...pointing },
    ticks.map((tick) => [
      h("path.grid", { d: `M${LEFT} ${y(tick)}h${across}` }),
      h("text.end", { x: LEFT - 8, y: y(tick) + 4 }, Number(tick.toPrecision(10))),
    ]),
    timeTicks(from, to, across / 130).map((time) => [
      h("path.grid", { d: `M${x(time)} ${TOP}V${HEIGHT - BOTTOM}` }),
      h("text.middle", { x: x(time), y: HEIGHT - 8 }, to - from > 86_400_000 ? dateTime(time).slice(5, 16) : clock(time)),
    ]),
    h("path.pen", { d: line.join("") }),
    cursor !== null && h("path.cursor", { d: `M${x(cursor)} ${TOP}V${HEIGHT - BOTTOM}` }),
  );
}

/**
 * Round values that span these.
 * @param {number[]} values
 */
function valueTicks(values) {
  if (values.every((value) => value === 0 || value === 1)) return [0, 1];
  let [low, high] = values.reduce(([min, max], value) => [Math.min(min, value), Math.max(max, value)], [values[0], values[0]]);
  if (valueText(low) === valueText(high)) [low, high] = [low - (Math.abs(low) / 10 || 1), high + (Math.abs(high) / 10 || 1)];
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * ([1, 2, 5].find((factor) => factor * power * 4 >= high - low) ?? 10);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/**
 * Round local times.
 * @param {number} from
 * @param {number} to
 * @param {number} most
 */
function timeTicks(from, to, most) {
  const step = 1000 * (TIME_STEPS.find((seconds) => seconds * 1000 * most >= to - from) ?? 30 * 86_400);
  const zone = new Date(from).getTimezoneOffset() * 60_000;
  const first = Math.ceil((from - zone) / step) * step + zone;
  return Array.from({ length: Math.floor((to - first) / step) + 1 }, (_, index) => first + index * step);
}
