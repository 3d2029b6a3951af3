// Requests to the server.

import { redraw } from "./redraw.js";

export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {number} status 0 if there was no answer.
   * @param {any} body
   */
  constructor(message, status, body) {
    super(message);
    this.status = status;
    this.body = body;
  }
}

/** Says `signed-out` when the server no longer knows this browser. */
export const server = new EventTarget();

/**
 * A tag for templates, which keeps each name within its part of an address.
 * @param {TemplateStringsArray} parts
 * @param {(string | number)[]} names
 */
export function url(parts, ...names) {
  return String.raw(parts, ...names.map(encodeURIComponent));
}

/**
 * @param {"GET" | "POST" | "PUT" | "DELETE"} method
 * @param {string} address
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function request(method, address, body, signal) {
  let response, text;
  try {
    const headers = { "Content-Type": "application/json" };
    response = await fetch(address, { method, headers, body: body && JSON.stringify(body), signal });
    text = await response.text();
  } catch {
    throw new ApiError("The server does not answer.", 0, {});
  } finally {
    redraw();
  }
  const answer = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : {};
  if (response.ok) return answer;
  if (response.status === 401) server.dispatchEvent(new Event("signed-out"));
  throw new ApiError(answer.error ?? `The server answered ${response.status}.`, response.status, answer);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
