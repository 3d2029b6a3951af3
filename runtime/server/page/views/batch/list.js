// All batches, the newest first.

import { h } from "../../core/dom.js";
import { dateTime } from "../../core/format.js";
import { live } from "../../core/live.js";
import { Pages } from "../../parts/pages.js";
import { badge, batchBadge, batchLink } from "../../parts/status.js";
import { heading, row, table } from "../../parts/widgets.js";

/** @import { BatchSummary } from "../../types.js" */

/** @returns {import("../../core/route.js").View} */
export function batchesView() {
  const pages = new Pages("/api/batches", (/** @type {BatchSummary} */ batch) => batch.id);

  /** @param {BatchSummary[]} batches */
  function list(batches) {
    const rows = batches.map(({ id, recipe, user, began, outcome }) => {
      const now = live.batches.get(String(id));
      return row(id, [batchLink(id), h("b", null, recipe), now ? batchBadge(now) : badge(outcome ?? "unfinished"), user, dateTime(began)]);
    });
    return table(["Batch", "Recipe", "Status", "Started by", "Began"], rows, "No batch has run yet. Start one from a recipe.");
  }

  return {
    title: "Batches",
    draw: () => [heading("Batches"), h("div.panel", null, pages.draw([...live.batches.keys()].join(), list))],
  };
}
