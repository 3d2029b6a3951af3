// Every batch that is not over, with its Stop and Abort, and whatever waits for the operator: on every view.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { live } from "../core/live.js";
import { controlButton } from "../parts/batch-control.js";
import { batchBadge, serviceAddress } from "../parts/status.js";

/** @import { LiveBatch } from "../types.js" */

export function dock() {
  const batches = [...live.batches.values()].sort((a, b) => a.id - b.id);
  const asking = [...live.services].filter(([, service]) => service.question);
  return h(
    "section.dock",
    { "aria-label": "Running batches" },
    batches.length > 0 ? batches.map(docked) : h("span.live.soft", null, "No batch is running"),
    asking.map(([name]) => h("a.asks.live", { key: name, href: serviceAddress(name) }, `${name} asks`)),
  );
}

/** @param {LiveBatch} batch */
function docked(batch) {
  const href = url`#/batches/${batch.id}`;
  return h(
    "div.docked",
    { key: batch.id },
    h("a.name", { href }, h("b", null, `${batch.id} · ${batch.recipe}`), h("small.live", null, batch.steps.join(", "))),
    batch.questions.length + batch.doubts.length > 0 && h("a.asks.live", { href }, "Asks"),
    batchBadge(batch),
    controlButton(batch, "stop"),
    controlButton(batch, "abort"),
  );
}
