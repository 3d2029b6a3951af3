// Trends of the signals that the address names: one plot each, on the same times, so that none needs a colour.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count, dateTime, splitName } from "../../core/format.js";
import { redraw } from "../../core/redraw.js";
import { Remote, every } from "../../core/remote.js";
import { setQuery } from "../../core/route.js";
import { reading } from "../../parts/status.js";
import { button, empty, heading, panel, pending, select } from "../../parts/widgets.js";
import { plot, valueAtTime } from "./plot.js";

/** @import { Plant, Trend } from "../../types.js" */

const SPANS = { "1 min": 60, "10 min": 600, "1 h": 3600, "8 h": 28_800, "24 h": 86_400, "7 d": 604_800 };
/** Each plot is a request, and a browser has few connections. */
const MOST = 6;

/**
 * @param {() => Plant} plant
 * @returns {import("../../core/route.js").View}
 */
export function trendsView(plant) {
  /** @type {Map<string, Remote<Trend>>} By address. */
  let remotes = new Map();
  let module = "";
  /** @type {number | null} */
  let cursor = null;

  /** @param {number | null} time */
  function moveCursor(time) {
    cursor = time;
    redraw();
  }

  /** @param {URLSearchParams} query */
  function draw(query) {
    const signals = [...new Set(query.getAll("signal"))].slice(0, MOST);
    const seconds = Number(query.get("seconds")) || SPANS["10 min"];
    /**
     * @param {string[]} names
     * @param {number} [span]
     */
    const show = (names, span = seconds) => setQuery(new URLSearchParams([...names.map((name) => ["signal", name]), ["seconds", String(span)]]));
    const addresses = signals.map((signal) => url`/api/trends?signal=${signal}&seconds=${seconds}`);
    remotes = new Map(addresses.map((address) => [address, remotes.get(address) ?? new Remote(address)]));

    const width = (document.querySelector(".trends")?.clientWidth ?? 600) - 2;
    const plots = [...remotes.values()].map((remote, index) => {
      const signal = signals[index];
      const trend = remote.get(every(Math.min(Math.max(seconds / 600, 1), 60)));
      const tools = [
        trend && cursor !== null && h("time.soft", null, dateTime(cursor)),
        trend && reading(valueAtTime(trend, cursor ?? Infinity), trend.unit),
        button("Remove", () => show(signals.filter((other) => other !== signal)), { "aria-label": `Remove ${signal}` }),
      ];
      const content = [(!trend || remote.error) && pending(remote), trend && plot(trend, width, cursor, moveCursor)];
      return h("div", { key: signal }, panel(signal, content, { tools }));
    });

    const modules = plant().modules.filter((each) => each.signals.length > 0);
    const chosen = modules.find(({ name }) => name === (module || splitName(signals.at(-1) ?? "").module)) ?? modules.at(0);
    /** @type {[string, string][]} */
    const offered = (chosen?.signals ?? []).filter((name) => !signals.includes(name)).map((name) => [name, splitName(name).label]);
    const days = [...remotes.values()].find(({ data }) => data)?.data?.retention_days;
    const spans = Object.entries(SPANS).map(([label, span]) => button(label, () => show(signals, span), { "aria-pressed": span === seconds }));
    return [
      heading(
        "Trends",
        days && `Kept for ${count(days, "day")}`,
        select("Module", modules.map(({ name }) => [name, name]), chosen?.name ?? "", (name) => (module = name)),
        select("Add a signal", [["", "Add a signal…"], ...offered], "", (name) => name && show([...signals, name].slice(-MOST))),
        h("div.joined", null, spans),
      ),
      h("div.stack.trends", null, plots.length > 0 ? plots : h("div.panel", null, empty("Choose a module and add a signal. The address keeps the choice, for a bookmark."))),
    ];
  }

  return { title: "Trends", draw };
}
