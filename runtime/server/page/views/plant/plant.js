// The overview: a card for each module, and the lines between them.

import { url } from "../../core/api.js";
import { h, patch } from "../../core/dom.js";
import { count, matches, splitName } from "../../core/format.js";
import { live } from "../../core/live.js";
import { afterDrawing, redraw } from "../../core/redraw.js";
import { moduleOf, prioritySign, standingAlarms } from "../../parts/alarm.js";
import { batchLink, linkBadge, serviceAddress, serviceBadge } from "../../parts/status.js";
import { button, empty, heading, search } from "../../parts/widgets.js";
import { edgesOf, place, route } from "./layout.js";
import { Readings } from "./readings.js";

/**
 * @import { View } from "../../core/route.js"
 * @import { Alarm, ModuleSummary, Plant } from "../../types.js"
 * @import { Edge } from "./layout.js"
 */

const GAP = 40;
const ABNORMAL = ["Holding", "Held", "Stopping", "Stopped", "Aborting", "Aborted"];

/**
 * @param {() => Plant} plant
 * @returns {View}
 */
export function plantView(plant) {
  const lines = document.createElement("div");
  lines.className = "lines";
  const readings = new Readings(plant());
  let filter = "";
  let onlyAbnormal = false;
  /** @type {string | null} The module under the pointer or the focus, whose lines stand out. */
  let pointedAt = null;
  let linesDrawnFor = "";

  /** @param {string | null} name */
  function pointAt(name) {
    pointedAt = name;
    redraw();
  }

  function draw() {
    const { modules, connections } = plant();
    const alarms = Map.groupBy(standingAlarms(), moduleOf);
    /** @param {ModuleSummary} module */
    const alarmOf = ({ name }) => alarms.get(name)?.at(0);
    const shown = modules.filter(
      (module) =>
        matches([module.name, module.type, ...module.services].join(" "), filter) &&
        (!onlyAbnormal || alarmOf(module) || isAbnormal(module)),
    );
    const names = shown.map(({ name }) => name);
    const edges = edgesOf(connections).filter(({ from, to }) => names.includes(from) && names.includes(to));
    const width = (document.querySelector("main")?.clientWidth ?? innerWidth) - GAP;
    const columns = Math.max(1, Math.floor(width / (cardWidth(modules) + GAP)));
    const footers = names.map((name) => readings.draw(name));
    const places = place(names, edges, columns);
    const used = 1 + Math.max(0, ...[...places.values()].map(({ column }) => column));

    const looks = JSON.stringify([width, names, pointedAt, live.connections, footers.map(Boolean)]);
    if (looks !== linesDrawnFor) afterDrawing(() => drawLines(lines, edges, pointedAt));
    linesDrawnFor = looks;

    const down = modules.filter(({ name }) => live.modules.get(name)?.link !== "up").length;
    const cards = shown.map((module, index) => {
      const { column = 0, row = 0 } = places.get(module.name) ?? {};
      const [enter, leave] = [() => pointAt(module.name), () => pointAt(null)];
      return h(
        "section.card.panel",
        {
          key: module.name,
          "aria-label": module.name,
          style: `grid-area: ${row + 1} / ${column + 1}`,
          onpointerenter: enter,
          onpointerleave: leave,
        },
        card(module, alarmOf(module), { onfocus: enter, onblur: leave }),
        footers[index],
      );
    });
    return [
      heading(
        "Plant",
        h("span.live", null, `${count(modules.length, "module")}, ${down > 0 ? `${count(down, "link")} down` : "all linked"}`),
        edges.length > 0 && h("span.legend", null, h("i.flows"), "Flow", h("i"), "Dependency"),
        search("Find a module or service", (text) => (filter = text)),
        button("Only abnormal", () => (onlyAbnormal = !onlyAbnormal), { "aria-pressed": onlyAbnormal }),
      ),
      shown.length === 0 && empty("No module matches."),
      h("div.modules", { class: edges.length > 0 && "lined", style: `--columns: ${used}; --gap: ${GAP}px` }, lines, cards),
    ];
  }

  return { title: "Plant", values: readings.areShown || "", draw };
}

/**
 * The least that leaves room for the services' names, in pixels.
 * @param {ModuleSummary[]} modules
 */
function cardWidth(modules) {
  const longest = modules.flatMap(({ services }) => services).reduce((most, name) => Math.max(most, splitName(name).label.length), 0);
  return Math.min(Math.max(205 + 9 * longest, 260), 400);
}

/** @param {ModuleSummary} module */
function isAbnormal({ name, services }) {
  const states = services.map((service) => live.services.get(service));
  return live.modules.get(name)?.link !== "up" || states.some((each) => each?.question || ABNORMAL.includes(each?.state ?? ""));
}

/**
 * @param {ModuleSummary} module
 * @param {Alarm | undefined} alarm
 * @param {import("../../core/dom.js").Props} focus
 */
function card({ name, type, description, services }, alarm, focus) {
  const batches = new Set(services.flatMap((service) => live.services.get(service)?.batch ?? []));
  return [
    h(
      "header",
      null,
      h("a", { href: url`#/modules/${name}`, title: [name, type].filter(Boolean).join(", "), ...focus }, h("h2", null, name), h("small", null, description ?? type)),
      [...batches].map((batch) => h("small.owner.live", null, batchLink(batch))),
      alarm && h("a.alarmed", { href: "#/alarms", title: alarm.message }, prioritySign(alarm.priority)),
      linkBadge(name),
    ),
    services.map((service) => {
      const mode = live.services.get(service)?.mode;
      return h(
        "a.service",
        { href: serviceAddress(service) },
        h("span", { title: service }, splitName(service).label),
        h("small.live", { title: mode }, shortMode(mode)),
        serviceBadge(service),
      );
    }),
  ];
}

/** @param {string | null | undefined} mode */
function shortMode(mode) {
  return mode?.replace(/automatic\W*/i, "Auto ").replace(/(ext|int)ernal/i, "$1");
}

/**
 * @param {HTMLElement} lines Lies behind the cards, among them.
 * @param {Edge[]} edges
 * @param {string | null} pointedAt
 */
function drawLines(lines, edges, pointedAt) {
  const cards = [...(lines.parentElement?.querySelectorAll("section") ?? [])];
  const boxes = new Map(
    cards.map(({ ariaLabel, offsetLeft: left, offsetTop: top, offsetWidth: width, offsetHeight: height }, index) => [
      ariaLabel,
      { left, top, width, height, lane: index % 3 },
    ]),
  );
  /** @param {Edge} edge */
  const isLit = ({ from, to }) => from === pointedAt || to === pointedAt;
  const drawn = [...edges].sort((a, b) => Number(isLit(a)) - Number(isLit(b))).map((edge) => {
    const [from, to] = [boxes.get(edge.from), boxes.get(edge.to)];
    if (!from || !to) return null;
    return h(
      "g",
      { class: `${edge.flows ? "flows" : "depends"} ${isLit(edge) ? "lit" : ""}` },
      h("title", null, edge.texts.join("\n")),
      h("path.line", { d: route(from, to, GAP, to.lane) }),
      edge.flows && h("path.head", { d: `M${to.left} ${to.top + 22}l-11 -6v12z` }),
    );
  });
  patch(lines, h("svg", { "aria-hidden": true }, drawn));
}
