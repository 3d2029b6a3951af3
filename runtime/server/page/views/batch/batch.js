// One batch: live while it is not over, and its record.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { dateTime } from "../../core/format.js";
import { live } from "../../core/live.js";
import { Remote, every } from "../../core/remote.js";
import { controlButton } from "../../parts/batch-control.js";
import { ChartView } from "../../parts/chart.js";
import { badge, batchBadge, serviceAddress, serviceBadge } from "../../parts/status.js";
import { empty, heading, panel, pending, prose } from "../../parts/widgets.js";
import { attention } from "./attention.js";
import { RecordPanel, timeline } from "./record.js";

/** @import { Batch, BatchRecord, Chart, LiveBatch } from "../../types.js" */

const REQUESTS = /** @type {const} */ (["pause", "hold", "resume", "stop", "abort"]);

/**
 * @param {string} id
 * @returns {import("../../core/route.js").View}
 */
export function batchView(id) {
  /** @type {Remote<Batch>} */
  const summary = new Remote(url`/api/batches/${id}`);
  /** @type {Remote<BatchRecord>} */
  const remoteRecord = new Remote(url`/api/batches/${id}/record`, 1500);
  const chartView = new ChartView();
  const recordPanel = new RecordPanel(id);

  /**
   * @param {LiveBatch} batch
   * @param {Chart | null} chart
   */
  function running(batch, chart) {
    const waits = batch.waits.map((wait) => h("li", null, h("span.live", null, prose(wait))));
    const services = batch.owns.map((service) => h("li", { key: service }, h("a", { href: serviceAddress(service) }, service), serviceBadge(service)));
    return h(
      "div.batch",
      null,
      panel("Chart", chart ? chartView.draw(chart, batch.steps) : empty("Its chart is not at hand."), { tools: chart && chartView.tools() }),
      h(
        "div.stack",
        null,
        attention(batch),
        panel("Waiting for", waits.length > 0 ? h("ul.waits", null, waits) : empty(h("span.live", null, "No step is waiting."))),
        panel("Its services", h("ul.states.columns", null, services)),
      ),
    );
  }

  function draw() {
    const now = live.batches.get(id);
    // The journal may lag behind the stream, so both are read until they tell of the end.
    const isOver = summary.data?.outcome && remoteRecord.data?.events.at(-1)?.kind === "ended";
    const batch = summary.get(now?.status ?? (isOver ? "over" : every(2)));
    if (!batch) return pending(summary);
    const record = remoteRecord.get(isOver ? "over" : now ? [live.changes.batches, live.changes.services, every(10)].join() : every(2));
    const reason = !now && record?.events.findLast(({ kind }) => kind === "ended")?.reason;
    return [
      heading(
        `Batch ${batch.id} · ${batch.recipe}`,
        [now ? batchBadge(now) : badge(batch.outcome ?? "unfinished"), h("span", null, `Started by ${batch.user} at ${dateTime(batch.began)}`)],
        now && REQUESTS.map((request) => controlButton(now, request)),
      ),
      h(
        "div.stack",
        null,
        reason && h("p.caution", null, prose(reason)),
        now && running(now, batch.chart),
        record ? [timeline(record), recordPanel.draw(record)] : pending(remoteRecord),
      ),
    ];
  }

  return { title: `Batch ${id}`, draw };
}
