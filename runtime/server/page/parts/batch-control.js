// The buttons that pause, hold, resume, stop and abort a batch.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital } from "../core/format.js";
import { live } from "../core/live.js";
import { lacks } from "../core/session.js";
import { ask } from "./dialog.js";
import { act } from "./notices.js";
import { button } from "./widgets.js";

/**
 * @import { LiveBatch } from "../types.js"
 * @typedef {"pause" | "hold" | "resume" | "stop" | "abort"} Request
 */

/** @type {Partial<Record<Request, string>>} */
const CONSEQUENCES = {
  resume: "The gate verifies the rest of the recipe from the live states, and then the batch goes on.",
  stop: "The batch ends, and the services that it has at work get Stop. It cannot be resumed.",
  abort: "The batch ends, and the services that it has at work get Abort. It cannot be resumed.",
};

/**
 * @param {LiveBatch} batch
 * @param {Request} request
 */
export function controlButton(batch, request) {
  const word = capital(request);
  const what = `${word} batch ${batch.id}`;
  const consequence = CONSEQUENCES[request];
  async function send() {
    if (consequence && !(await ask(`${what}, ${batch.recipe}?`, h("p", null, consequence), word))) return;
    await act(what, url`/api/batches/${batch.id}/control`, { request });
  }
  const unless = lacks("operator") ?? obstacle(batch, request);
  return button(word, send, { key: request, class: request, "aria-label": what, unless });
}

/**
 * What is known to be out of date stands in the way of nothing that makes the plant safer.
 * @param {LiveBatch} batch
 * @param {Request} request
 */
function obstacle({ status, interrupted }, request) {
  if (request === "stop" || request === "abort") return null;
  if (live.stale) return request === "resume" ? "The page is not live." : null;
  if (request === "resume") return status === "held" || interrupted ? null : "The batch is not held.";
  if (status === "ending") return "The batch is ending.";
  // A paused or interrupted batch is held too, and a Hold after that still reaches its services.
  return request === "pause" && (status === "held" || status === "holding") ? `The batch is ${status}.` : null;
}
