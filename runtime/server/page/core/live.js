// The plant's present state, as far as this page knows it.

/** @import { Alarm, Link, LiveBatch, LiveService, Value } from "../types.js" */

const SECTIONS = /** @type {const} */ (["modules", "services", "values", "batches", "alarms"]);

/** @typedef {Partial<Record<(typeof SECTIONS)[number], Record<string, any>>>} Change */

export const live = {
  /** @type {Map<string, Link>} */
  modules: new Map(),
  /** @type {Map<string, LiveService>} */
  services: new Map(),
  /** @type {Map<string, Value>} Null is bad quality. */
  values: new Map(),
  /** @type {Map<string, LiveBatch>} */
  batches: new Map(),
  /** @type {Map<string, Alarm>} */
  alarms: new Map(),
  /** How often each section has changed. */
  changes: { modules: 0, services: 0, values: 0, batches: 0, alarms: 0 },
  /** How often the connection came back. */
  connections: 0,
  /** @type {Date | null} When the server was last heard. */
  heard: null,
  stale: false,
};

/** @param {Change} state */
export function applySnapshot(state) {
  for (const section of SECTIONS) live[section].clear();
  applyChange(state);
}

/** @param {Change} change */
export function applyChange(change) {
  for (const section of SECTIONS) {
    const entries = Object.entries(change[section] ?? {});
    for (const [name, entry] of entries) {
      if (entry === null && section !== "values") live[section].delete(name);
      else live[section].set(name, entry);
    }
    if (entries.length > 0) live.changes[section] += 1;
  }
}
