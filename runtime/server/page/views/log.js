// Who changed what.

import { h } from "../core/dom.js";
import { dateTime } from "../core/format.js";
import { every } from "../core/remote.js";
import { Pages } from "../parts/pages.js";
import { heading, row, sentence, table } from "../parts/widgets.js";

/** @import { LogEntry } from "../types.js" */

/** @returns {import("../core/route.js").View} */
export function logView() {
  const pages = new Pages("/api/log", (/** @type {LogEntry} */ entry) => entry.seq);

  /** @param {LogEntry[]} entries */
  function list(entries) {
    const rows = entries.map(({ seq, time, user, action }) => row(seq, [seq, h("time", null, dateTime(time)), h("b", null, user), sentence(action)]));
    return table(["No.", "Time", "User", "Action"], rows, "Nobody has changed anything yet.");
  }

  return { title: "Log", draw: () => [heading("Log", "Who changed what"), h("div.panel.record", null, pages.draw(every(3), list))] };
}
