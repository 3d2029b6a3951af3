// A service's faceplate.

import { h } from "../../core/dom.js";
import { live } from "../../core/live.js";
import { every } from "../../core/remote.js";
import { serviceQuestion } from "../../parts/question.js";
import { batchLink, serviceBadge } from "../../parts/status.js";
import { panel } from "../../parts/widgets.js";
import { stateMachine } from "./machine.js";
import { parameterTable } from "./parameters.js";

/**
 * @import { Content } from "../../core/dom.js"
 * @import { Move, Service } from "../../types.js"
 * @import { Commands } from "./commands.js"
 */

/**
 * @param {Service} service
 * @param {Commands} commands
 * @param {Move[]} machine
 */
export function serviceFaceplate(service, commands, machine) {
  const now = live.services.get(service.name);
  // An interlock may read another module's signal, which this view does not hear of.
  const cause = [live.changes.services, live.changes.batches, live.changes.modules, every(2)].join();
  const content = [
    h(
      "dl.facts",
      null,
      fact("State", serviceBadge(service.name)),
      fact("Procedure", h("span.live", null, now?.procedure ?? "–")),
      fact("Mode", h("span.live", null, now?.mode ?? "–")),
      fact("Owner", h("span.live", null, now?.batch ? batchLink(now.batch) : "None")),
      Boolean(now?.position) && fact("Position", h("span.live", null, now?.position)),
    ),
    serviceQuestion(service.name),
    stateMachine(machine, now?.state ?? null),
    commands.list(service, cause, machine),
    parameterTable(service),
  ];
  return panel(service.name, content, { tools: commands.protective(service), class: "faceplate" });
}

/**
 * @param {string} name
 * @param {Content} value
 */
function fact(name, value) {
  return h("div", null, h("dt", null, name), h("dd", null, value));
}
