// Text that is not saved yet. It outlives the view, the session, a reload and a crash, in the browser's own storage.

import { redraw } from "../../core/redraw.js";
import { session } from "../../core/session.js";

/** @typedef {{ text: string, replaces: number | null }} Draft `replaces` is the version that it began from. */

/** @type {Map<string, Draft>} Those that the storage would not take. */
const unstored = new Map();

addEventListener("beforeunload", (event) => unstored.size > 0 && event.preventDefault());
addEventListener("storage", redraw);

const prefix = () => `polgate draft 1 ${JSON.stringify(session?.user)} `;

/**
 * @param {string} name
 * @returns {Draft | null}
 */
export function readDraft(name) {
  const key = prefix() + name;
  try {
    return unstored.get(key) ?? JSON.parse(localStorage.getItem(key) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} name
 * @param {Draft | null} draft
 */
export function writeDraft(name, draft) {
  const key = prefix() + name;
  unstored.delete(key);
  try {
    if (draft) localStorage.setItem(key, JSON.stringify(draft));
    else localStorage.removeItem(key);
  } catch {
    if (draft) unstored.set(key, draft);
  }
}

export function draftNames() {
  const keys = new Set(unstored.keys());
  try {
    for (const key of Object.keys(localStorage)) keys.add(key);
  } catch {
    // A browser that forbids storage has only the unstored ones.
  }
  return [...keys].filter((key) => key.startsWith(prefix())).map((key) => key.slice(prefix().length));
}
