// What the banner and the list of alarms share.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { splitName } from "../core/format.js";
import { live } from "../core/live.js";
import { lacks } from "../core/session.js";
import { act } from "./notices.js";
import { button } from "./widgets.js";

/** @import { Alarm, Priority } from "../types.js" */

/** @type {Priority[]} */
export const PRIORITIES = ["high", "medium", "low"];

/** @type {Record<Priority, string>} */
const SHAPES = { high: "M2 2h22v22H2z", medium: "M13 1l12.5 23H.5z", low: "M13 .5l12.5 12.5L13 25.5 .5 13z" };

/** The unacknowledged first, then by priority, then the newest. */
export function standingAlarms() {
  /** @param {Alarm} alarm */
  const rank = (alarm) => (alarm.acknowledged ? PRIORITIES.length : 0) + PRIORITIES.indexOf(alarm.priority);
  return [...live.alarms.values()].sort((a, b) => rank(a) - rank(b) || b.id - a.id);
}

/**
 * The module that an alarm comes from, or "".
 * @param {Alarm} alarm
 */
export function moduleOf({ source }) {
  return [source, splitName(source).module].find((name) => live.modules.has(name)) ?? "";
}

/**
 * A priority as a shape, a number and a colour, each of which is enough.
 * @param {Priority} priority
 */
export function prioritySign(priority) {
  return h(
    `svg.priority.${priority}`,
    { viewBox: "0 0 26 26", role: "img", "aria-label": `${priority} priority` },
    h("path", { d: SHAPES[priority] }),
    h("text", { x: 13, y: priority === "medium" ? 21 : 18 }, PRIORITIES.indexOf(priority) + 1),
  );
}

/** @param {Alarm} alarm */
export function acknowledge(alarm) {
  return act(`Acknowledge the alarm of ${alarm.source}`, url`/api/alarms/${alarm.id}/acknowledge`);
}

/** @param {Alarm} alarm */
export function acknowledgeButton(alarm) {
  // The second click of a double click would meet the alarm that has taken this one's place.
  /** @param {MouseEvent} event */
  const action = (event) => event.detail < 2 && acknowledge(alarm);
  return button("Acknowledge", action, { key: alarm.id, unless: lacks("operator") });
}
