// The most urgent alarm, and how many stand. Its height never changes, so an alarm moves nothing on the page.

import { h } from "../core/dom.js";
import { clock } from "../core/format.js";
import { PRIORITIES, acknowledgeButton, prioritySign, standingAlarms } from "../parts/alarm.js";
import { prose } from "../parts/widgets.js";

export function alarmBanner() {
  const alarms = standingAlarms();
  const first = alarms.at(0);
  const unacknowledged = alarms.filter((alarm) => !alarm.acknowledged).length;
  const counts = PRIORITIES.map((priority) => {
    const number = alarms.filter((alarm) => alarm.priority === priority).length;
    return h("span.tally", { class: number === 0 && "none" }, prioritySign(priority), h("b.live", null, number));
  });
  return h(
    "section.banner",
    { "aria-label": "Alarm banner", class: first && !first.acknowledged && `unacknowledged ${first.priority}` },
    h("a.tallies", { href: "#/alarms" }, counts),
    h(
      "p",
      { "aria-live": "assertive" },
      first
        ? [
            prioritySign(first.priority),
            h("time", null, clock(first.raised)),
            h("span.live", { title: first.message }, h("b", null, first.source), " · ", prose(first.message), !first.active && " (cleared)"),
          ]
        : h("span.live.soft", null, "No alarms"),
    ),
    unacknowledged > 1 && h("a", { href: "#/alarms" }, `${unacknowledged - 1} more`),
    first && (first.acknowledged ? h("span.soft", null, "Acknowledged") : acknowledgeButton(first)),
  );
}
