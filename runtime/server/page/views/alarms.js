// The alarms that stand, and the history.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital, count, dateTime } from "../core/format.js";
import { live } from "../core/live.js";
import { lacks } from "../core/session.js";
import { acknowledge, acknowledgeButton, moduleOf, prioritySign, standingAlarms } from "../parts/alarm.js";
import { ask } from "../parts/dialog.js";
import { Pages } from "../parts/pages.js";
import { batchLink } from "../parts/status.js";
import { button, heading, panel, row, sentence, table } from "../parts/widgets.js";

/** @import { Alarm } from "../types.js" */

const COLUMNS = ["Priority", "Raised", "Source", "Message", "Cleared", "Acknowledged"];

/** @returns {import("../core/route.js").View} */
export function alarmsView() {
  const history = new Pages("/api/alarms/history", (/** @type {Alarm} */ alarm) => alarm.id);

  function draw() {
    const standing = standingAlarms();
    const open = standing.filter((alarm) => !alarm.acknowledged);
    const unless = lacks("operator") ?? (open.length === 0 && "All are acknowledged.");
    return [
      heading("Alarms", h("span.live", null, `${standing.length} standing, ${open.length} not acknowledged`)),
      h(
        "div.stack.alarms",
        null,
        panel("Standing", table(COLUMNS, standing.map((alarm) => alarmRow(alarm, true)), "No alarm stands."), {
          tools: button("Acknowledge all", () => acknowledgeAll(open), { unless }),
        }),
        panel(
          "History",
          history.draw(live.changes.alarms, (alarms) => table(COLUMNS, alarms.map((alarm) => alarmRow(alarm, false)), "No alarms so far.")),
          { class: "history" },
        ),
      ),
    ];
  }

  return { title: "Alarms", draw };
}

/** @param {Alarm[]} alarms Those that the operator has seen; any that come meanwhile stay unacknowledged. */
async function acknowledgeAll(alarms) {
  const note = h("p", null, "Each is recorded with your name.");
  if (!(await ask(`Acknowledge ${count(alarms.length, "alarm")}?`, note, "Acknowledge"))) return;
  for (const alarm of alarms) {
    const stillOpen = live.alarms.get(String(alarm.id))?.acknowledged === null;
    if (stillOpen && !(await acknowledge(alarm))) return;
  }
}

/**
 * @param {Alarm} alarm
 * @param {boolean} stands
 */
function alarmRow(alarm, stands) {
  const { id, priority, kind, raised, source, message, batch, active, cleared, acknowledged } = alarm;
  const cells = [
    h("span.together", null, prioritySign(priority), capital(priority)),
    h("time", null, dateTime(raised)),
    [h("b", null, moduleOf(alarm) ? h("a", { href: url`#/modules/${moduleOf(alarm)}` }, source) : source), h("small.below", null, kind)],
    [sentence(message), batch !== null && [" · ", batchLink(batch)]],
    h("span", { class: stands && "live" }, active ? h("b", null, "Active") : cleared && h("time", null, dateTime(cleared))),
    acknowledged ? [acknowledged.user, h("small.below", null, dateTime(acknowledged.time))] : stands ? acknowledgeButton(alarm) : "No",
  ];
  return row(id, cells, stands && !acknowledged && `unacknowledged ${priority}`);
}
