// Something that is read from the server while a view shows it. It has no timer: a view that is gone stops asking.

import { ApiError, messageOf, request } from "./api.js";
import { live } from "./live.js";

const RETRY = 3000;
const TIMEOUT = 30_000;
/** A browser has six connections to a server, and slow reads must leave one for Stop. */
const AT_A_TIME = 2;
let underWay = 0;

/** @template T */
export class Remote {
  /** @type {T | null} */
  data = null;
  /** @type {string | null} */
  error = null;
  #address;
  #pause;
  /** @type {string | null} */
  #stamp = null;
  #notBefore = 0;
  #asking = false;

  /**
   * @param {string} address
   * @param {number} [pause] The least time from an answer to the next request, in milliseconds. A slow answer lengthens it.
   */
  constructor(address, pause = 500) {
    this.#address = address;
    this.#pause = pause;
  }

  /**
   * The latest answer. It is asked for again when `cause` has changed, and after a lost connection.
   * @param {string | number} [cause]
   */
  get(cause = "") {
    const stamp = `${live.connections} ${cause}`;
    if (stamp !== this.#stamp && !this.#asking && performance.now() >= this.#notBefore && underWay < AT_A_TIME) {
      void this.#ask(stamp);
    }
    return this.data;
  }

  /** @param {string} stamp */
  async #ask(stamp) {
    this.#asking = true;
    this.#stamp = stamp;
    underWay += 1;
    const began = performance.now();
    try {
      this.data = await request("GET", this.#address, undefined, AbortSignal.timeout(TIMEOUT));
      this.error = null;
      this.#notBefore = performance.now() + Math.max(this.#pause, performance.now() - began);
    } catch (error) {
      this.error = messageOf(error);
      if (!(error instanceof ApiError && error.status === 404)) this.#stamp = null;
      this.#notBefore = performance.now() + RETRY;
    }
    this.#asking = false;
    underWay -= 1;
  }
}

/**
 * A cause for `Remote.get` that changes every so many seconds.
 * @param {number} seconds
 */
export function every(seconds) {
  return Math.floor(performance.now() / 1000 / seconds);
}
