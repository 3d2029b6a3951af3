// What a dry run says beside its Gantt chart.

import { h } from "../../core/dom.js";
import { capital, duration } from "../../core/format.js";
import { folded, sentence } from "../../parts/widgets.js";

/** @import { Report, Timing } from "../../types.js" */

/**
 * What decides whether the run was good, and so stands above the chart.
 * @param {Report} report
 */
export function judgements({ expectations, timing }) {
  return [
    expectations.map(({ expected, met, found }) => h(met ? "p" : "p.problem", null, sentence(`${met ? "met" : "not met"}: ${expected}. ${capital(found)}.`))),
    timing && [bounds(timing), timing.overruns.map(({ message }) => h("p.caution", null, sentence(message)))],
  ];
}

/** @param {Timing} timing */
function bounds({ earliest, latest, notes }) {
  const [least, most] = [earliest, latest].map((seconds) => seconds !== null && duration(seconds));
  const ends = [least && `no sooner than ${least}`, most && `no later than ${most}`].filter(Boolean).join(" and ");
  return h("p", null, ends && `By the declared durations it ends ${ends}. `, h("small", null, notes.map((note) => `${capital(note)}. `)));
}

/** @param {Report} report */
export function details({ steps, events, modules }) {
  const ofSteps = steps.flatMap(({ name, timeline }) => timeline.map(({ at, text }) => ({ at, text: `${name}: ${text}` })));
  const marks = [...ofSteps, ...events].sort((a, b) => a.at - b.at);
  return [
    folded("Timeline", marks.map(({ at, text }) => `${duration(at)} · ${text}`)),
    folded("Use of modules", modules.map(({ name, busy }) => `${name} is at work for ${duration(busy)}`)),
  ];
}
