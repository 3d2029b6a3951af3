// One module: its picture, its signals, and the faceplate of a service or an assembly.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { matches } from "../../core/format.js";
import { live } from "../../core/live.js";
import { afterDrawing } from "../../core/redraw.js";
import { Remote } from "../../core/remote.js";
import { setQuery } from "../../core/route.js";
import { linkBadge, reading, serviceBadge, valueAt } from "../../parts/status.js";
import { button, empty, heading, panel, pending, row, search, select, sentence, table } from "../../parts/widgets.js";
import { drawPicture } from "../../picture/picture.js";
import { assemblyFaceplate } from "./assembly.js";
import { Commands } from "./commands.js";
import { serviceFaceplate } from "./service.js";

/**
 * @import { View } from "../../core/route.js"
 * @import { Module, Plant } from "../../types.js"
 */

/** More services than this are a list, so that the faceplate stays in sight. */
const MOST_TABS = 8;

/**
 * @param {string} name
 * @param {() => Plant} plant
 * @returns {View}
 */
export function moduleView(name, plant) {
  /** @type {Remote<Module>} */
  const remote = new Remote(url`/api/modules/${name}`);
  /** @type {Map<string, Commands>} */
  const commands = new Map();
  /** @type {{ shown: object, drawn: ReturnType<typeof drawPicture> } | null} */
  let picture = null;
  let pictureNumber = 0;
  /** @type {number | null} */
  let assembly = null;
  /** @type {Element | null} */
  let opener = null;
  let filter = "";
  const summary = () => plant().modules.find((each) => each.name === name);

  /** @param {number} position */
  function openAssembly(position) {
    assembly = position;
    opener = document.activeElement;
    afterDrawing(() => {
      const faceplate = document.querySelector(".faceplate");
      faceplate?.scrollIntoView({ block: "nearest" });
      faceplate?.querySelector("button")?.focus({ preventScroll: true });
    });
  }

  function closeAssembly() {
    assembly = null;
    if (opener instanceof HTMLElement || opener instanceof SVGElement) opener.focus();
  }

  /** @param {Module} module */
  function picturePanel(module) {
    const shown = module.pictures.at(pictureNumber);
    if (!shown) return null;
    /** @param {number} position */
    const onPicture = (position) => (pictureNumber = position);
    /** @param {number} position */
    const onOpen = (position) => {
      const { service } = module.assemblies[position];
      if (service === null) return openAssembly(position);
      assembly = null;
      setQuery({ service });
      // The focus stays, since a service's first button is Stop.
      afterDrawing(() => document.querySelector(".faceplate")?.scrollIntoView({ block: "nearest" }));
    };
    if (picture?.shown !== shown) picture = { shown, drawn: drawPicture(shown, module, { onOpen, onPicture }) };
    picture.drawn.update(Object.fromEntries(live.values));
    /** @type {[string, string][]} */
    const options = module.pictures.map((each, index) => [String(index), each.name]);
    const tools = options.length > 1 && select("Picture", options, String(pictureNumber), (index) => onPicture(Number(index)));
    return panel("Process picture", h("div.picture-box", null, picture.drawn.element), { tools });
  }

  /** @param {Module} module */
  function signalsPanel({ signals, assemblies }) {
    const rows = signals
      .filter(({ label }) => matches(label, filter))
      .map(({ name: signal, label, kind, unit, key }) => {
        const position = assemblies.findIndex((each) => Object.values(each.live).includes(key));
        return row(signal, [
          position < 0 ? label : button(label, () => openAssembly(position), { class: "plain" }),
          reading(valueAt(key), unit),
          kind !== "text" && h("a", { href: url`#/trends?signal=${signal}`, "aria-label": `Trend of ${label}` }, "Trend"),
        ]);
      });
    const tools = search("Find a signal", (text) => (filter = text));
    return panel("Signals", table(["Signal", "Value", ""], rows, "No signals."), { tools, class: "signals" });
  }

  /**
   * @param {Module} module
   * @param {string | null} wanted
   */
  function faceplates(module, wanted) {
    const service = module.services.find((each) => each.name === wanted) ?? module.services.at(0);
    const tabs = module.services.map((each) =>
      button(
        [h("b", null, each.label), serviceBadge(each.name)],
        () => {
          assembly = null;
          setQuery({ service: each.name });
        },
        { key: each.name, "aria-current": each === service },
      ),
    );
    const open = assembly !== null && module.assemblies.at(assembly);
    const own = service && (commands.get(service.name) ?? new Commands(service.name));
    if (own) commands.set(service.name, own);
    return [
      h("div.service-tabs", { class: tabs.length > MOST_TABS && "many scrolls", role: "group", "aria-label": "Services" }, tabs),
      open && h("div", { key: assembly, onkeydown: (event) => void (event.key === "Escape" && closeAssembly()) }, assemblyFaceplate(open, module, closeAssembly)),
      own ? h("div", { key: service.name }, serviceFaceplate(service, own, plant().machine)) : empty("This module has no services."),
    ];
  }

  /** @param {URLSearchParams} query */
  function draw(query) {
    const link = live.modules.get(name);
    // Some limits and units are known only once the module's values have come.
    const module = remote.get(`${link?.link} ${live.values.size}`);
    if (!module) return pending(remote);
    const about = [summary()?.description, module.type, module.vendor, module.version, module.endpoint].filter(Boolean).join(" · ");
    return [
      heading(name, about, linkBadge(name)),
      link?.link === "down" && link.cause && h("p.problem", null, sentence(link.cause)),
      h(
        "div.module",
        null,
        h("div.stack.picture-side", null, picturePanel(module), signalsPanel(module)),
        h("div.stack", null, faceplates(module, query.get("service"))),
      ),
    ];
  }

  return { title: name, values: summary() ? name : "", draw };
}
