// A batch's record: its entries, and how long each step and service took.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { capital, count, dateTime, duration, matches } from "../../core/format.js";
import { button, panel, prose, row, search, table } from "../../parts/widgets.js";

/** @import { BatchRecord, Span } from "../../types.js" */

const ABNORMAL = ["alarm", "held", "not-taken"];
const PAGE = 200;

export class RecordPanel {
  #id;
  #filter = "";
  #shown = PAGE;

  /** @param {string} id */
  constructor(id) {
    this.#id = id;
  }

  /** @param {BatchRecord} record */
  draw({ events, intact, damage, hash }) {
    const found = events.filter(({ kind, text }) => matches(`${kind} ${text}`, this.#filter));
    const rows = found
      .slice(-this.#shown)
      .reverse()
      .map(({ seq, time, kind, text }) =>
        row(seq, [seq, h("time", null, dateTime(time)), h("span.soft", null, kind), prose(text)], ABNORMAL.includes(kind) && "abnormal"),
      );
    const tools = [
      search("Find an entry", (text) => (this.#filter = text)),
      ["csv", "html"].map((format) =>
        h("a.button", { href: url`/api/batches/${this.#id}/record?format=${format}`, download: `batch-${this.#id}.${format}` }, format.toUpperCase()),
      ),
    ];
    const content = [
      intact
        ? h("p.soft.padded.hash", null, `The record is intact: its ${count(events.length, "line")} end with the hash `, h("code", null, hash))
        : h("p.problem", null, `The record is damaged. ${capital(damage ?? "")}`),
      table(["No.", "Time", "Kind", "Entry"], rows, "No entry matches."),
      found.length > this.#shown && h("footer.tools", null, button("Show older entries", () => (this.#shown += PAGE))),
    ];
    return panel("Record", content, { tools, class: "record" });
  }
}

/** @param {BatchRecord} record */
export function timeline({ events, steps, services }) {
  if (steps.length === 0) return null;
  const [begin, end] = [events[0], events[events.length - 1]].map(({ time }) => Date.parse(time));
  /** @param {number} milliseconds */
  const share = (milliseconds) => `${(100 * milliseconds) / Math.max(end - begin, 1)}%`;
  /** @param {Span[]} spans */
  const lanes = (spans) =>
    [...Map.groupBy(spans, ({ name }) => name)].map(([name, runs]) => {
      const bars = runs.map(({ from, seconds }) => h("i", { style: `left: ${share(Date.parse(from) - begin)}; width: ${share(seconds * 1000)}` }));
      return row(name, [name, duration(runs.reduce((sum, { seconds }) => sum + seconds, 0)), h("div.lane", null, bars)]);
    });
  const span = `${dateTime(begin)} to ${dateTime(end)}`;
  return panel(
    "Timeline",
    [table(["Step", "Active for", span], lanes(steps), ""), services.length > 0 && table(["Service", "At work for", span], lanes(services), "")],
    { class: "timeline" },
  );
}
