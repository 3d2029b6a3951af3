// Keeps `live` up to date, and knows when it is not.

import { request, url } from "./api.js";
import { applyChange, applySnapshot, live } from "./live.js";
import { redraw } from "./redraw.js";

/** The server speaks every second. After this many milliseconds of silence all that is shown is stale. */
const SILENCE = 2500;
/** A connection that is silent for this long is given up for a new one. */
const GIVE_UP = 8000;
const RETRY = 1000;
/**
 * A browser has six connections to a host for all its windows. If streams took them all, no Stop would get through.
 * So hidden tabs have none, this many windows have one, and any others poll.
 */
const STREAMS = 3;

/** @type {string | true | null} The module whose values are wanted, "" for none, true for all, and null while nobody is signed in. */
let wanted = null;
let following = new AbortController();
let silence = 0;

document.addEventListener("visibilitychange", restart);
// The browser knows of a pulled cable before the silence tells. A server on this machine answers again at once.
addEventListener("offline", () => {
  setStale(true);
  restart();
});

/** @param {typeof wanted} module */
export function follow(module) {
  if (module === wanted) return;
  wanted = module;
  restart();
}

function restart() {
  following.abort();
  following = new AbortController();
  if (wanted === null || document.hidden) return setStale(true);
  silence ||= setTimeout(setStale, SILENCE, true);
  void keepFollowing(wanted === true ? "" : url`values=${wanted}`, following.signal);
}

/**
 * @param {string} query
 * @param {AbortSignal} signal
 */
async function keepFollowing(query, signal) {
  while (!signal.aborted) {
    await withStreamSlot(() => listen(query, signal));
    // Besides being the poll, this finds out whether a stream broke because the session has ended.
    await poll(query, signal);
    await new Promise((resolve) => setTimeout(resolve, RETRY));
  }
}

/** @param {() => Promise<void>} task Is not run if other windows have all the slots. */
async function withStreamSlot(task) {
  // Only HTTPS and loopback have locks. Without them no window knows of the others, so all poll.
  if (!navigator.locks) return;
  for (let slot = 0; slot < STREAMS; slot += 1) {
    const ran = await navigator.locks.request(
      `polgate stream ${slot}`,
      { ifAvailable: true },
      (lock) => lock && task().then(() => true),
    );
    if (ran) return;
  }
}

/**
 * Ends when the stream does.
 * @param {string} query
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
function listen(query, signal) {
  return new Promise((resolve) => {
    if (signal.aborted) return resolve();
    const source = new EventSource(`/api/events?${query}`);
    let patience = setTimeout(close, GIVE_UP);
    function close() {
      clearTimeout(patience);
      signal.removeEventListener("abort", close);
      source.close();
      if (!signal.aborted) setStale(true);
      resolve();
    }
    for (const [name, apply] of Object.entries({ snapshot: applySnapshot, change: applyChange, alive: null })) {
      source.addEventListener(name, (event) => {
        apply?.(JSON.parse(event.data));
        clearTimeout(patience);
        patience = setTimeout(close, GIVE_UP);
        heard();
      });
    }
    source.addEventListener("error", close);
    signal.addEventListener("abort", close);
  });
}

/**
 * @param {string} query
 * @param {AbortSignal} signal
 */
async function poll(query, signal) {
  try {
    const limit = AbortSignal.any([signal, AbortSignal.timeout(GIVE_UP)]);
    applySnapshot(await request("GET", `/api/state?${query}`, undefined, limit));
    heard();
  } catch {
    if (!signal.aborted) setStale(true);
  }
}

function heard() {
  if (live.stale && live.heard) live.connections += 1;
  live.heard = new Date();
  setStale(false);
  silence = setTimeout(setStale, SILENCE, true);
}

/** @param {boolean} stale */
function setStale(stale) {
  clearTimeout(silence);
  silence = 0;
  live.stale = stale;
  // Not left to the next drawing, which a hidden tab or a finger would put off.
  document.body.toggleAttribute("data-stale", stale);
  redraw();
}
