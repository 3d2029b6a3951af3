// Live states and values. All have the class `live`, which the style sheet marks while the page is stale.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital, splitName, valueText } from "../core/format.js";
import { live } from "../core/live.js";

/** @import { LiveBatch, Value } from "../types.js" */

/** @type {Record<string, string[]>} */
const LOOKS = {
  rests: ["Idle", "Resetting"],
  done: ["Completed", "Verified"],
  waits: ["Pausing", "Paused", "Checking", "Unfinished"],
  held: ["Holding", "Held", "Stopping", "Stopped", "Ending", "Undecided"],
  failed: ["Aborting", "Aborted", "Refused", "Interrupted"],
  unknown: ["Unknown"],
};

/**
 * A state of a service or a batch, an outcome or a verdict. Each look has a sign of its own beside its colour.
 * @param {string} state
 * @param {boolean} [isLive]
 */
export function badge(state, isLive = false) {
  const word = capital(state);
  const look = Object.keys(LOOKS).find((each) => LOOKS[each].includes(word)) ?? "works";
  return h(`span.badge.${look}`, { class: isLive && "live" }, word);
}

/** @param {string} service */
export function serviceBadge(service) {
  return badge(live.services.get(service)?.state ?? "unknown", true);
}

/** @param {LiveBatch} batch */
export function batchBadge(batch) {
  return badge(batch.interrupted ? "interrupted" : batch.status, true);
}

/** @param {string} module */
export function linkBadge(module) {
  const link = live.modules.get(module);
  if (!link) return badge("unknown", true);
  return link.link === "up"
    ? h("span.link-up.live", null, "Link up")
    : h("span.badge.failed.live", { title: link.cause }, "Link down");
}

/** @param {string | null} key */
export function valueAt(key) {
  return key === null ? undefined : live.values.get(key);
}

/**
 * @param {Value | undefined} value Null is bad quality, and undefined has not been read.
 * @param {string | null} [unit]
 */
export function reading(value, unit) {
  if (value === undefined) return h("span.reading.live", null, "–");
  if (value === null) return h("span.badge.unknown.live", null, "Bad");
  return h("span.reading.live", null, h("b", null, valueText(value)), unit && ` ${unit}`);
}

/** @param {string} service */
export function serviceAddress(service) {
  return url`#/modules/${splitName(service).module}?service=${service}`;
}

/** @param {number} id */
export function batchLink(id) {
  return h("a", { href: url`#/batches/${id}` }, `Batch ${id}`);
}
