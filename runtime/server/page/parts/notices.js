// What came of the user's last actions.

import { ApiError, messageOf, request } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital } from "../core/format.js";
import { redraw } from "../core/redraw.js";

const SHOWN_FOR = 5000;
const MOST = 3;

/** @type {{ id: number, text: string, failed: boolean }[]} */
let notices = [];
let made = 0;

/**
 * @param {string} text
 * @param {boolean} [failed] A failure stays until it is dismissed.
 */
export function notify(text, failed = false) {
  const id = (made += 1);
  notices = [...notices.filter((other) => other.failed && other.text !== text), { id, text, failed }].slice(-MOST);
  if (!failed) setTimeout(dismiss, SHOWN_FOR, id);
  redraw();
}

/** @param {number} id */
function dismiss(id) {
  notices = notices.filter((notice) => notice.id !== id);
  redraw();
}

/**
 * Asks the server for a change, and says what came of it.
 * @param {string} what
 * @param {string} address
 * @param {object} [body]
 */
export async function act(what, address, body = {}) {
  notify(`${what}: sending…`);
  try {
    await request("POST", address, body);
    notify(`${what}: accepted.`);
    return true;
  } catch (error) {
    const unanswered = error instanceof ApiError && error.status === 0;
    notify(`${what}: ${unanswered ? "no answer. It may or may not have been carried out." : messageOf(error)}`, true);
    return false;
  }
}

export function drawNotices() {
  return h(
    "div.notices",
    { role: "status" },
    notices.map(({ id, text, failed }) =>
      h(
        "p.notice",
        { key: id, class: failed && "failed" },
        h("span", null, failed && h("strong", null, "Failed. "), capital(text.replaceAll("`", ""))),
        failed && h("button", { type: "button", onclick: () => dismiss(id) }, "Dismiss"),
      ),
    ),
  );
}
