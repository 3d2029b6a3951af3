// A service's manual commands: which are possible now, why the others are not, and giving one.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { live } from "../../core/live.js";
import { Remote } from "../../core/remote.js";
import { lacks } from "../../core/session.js";
import { ask, filledIn } from "../../parts/dialog.js";
import { act } from "../../parts/notices.js";
import { button, pending, prose } from "../../parts/widgets.js";
import { parameterField } from "./parameters.js";

/** @import { Move, Offer, Service } from "../../types.js" */

const PROTECTIVE = ["Stop", "Abort"];

export class Commands {
  /** @type {Remote<Offer[]>} */
  #offers;
  #address;

  /** @param {string} service */
  constructor(service) {
    this.#address = url`/api/services/${service}/commands`;
    this.#offers = new Remote(this.#address);
  }

  /**
   * Stop and Abort, which are never withheld on the page's own judgement: the server's word may be out of date.
   * @param {Service} service
   */
  protective(service) {
    return PROTECTIVE.map((command) =>
      button(command, () => this.#give(service, command, null), {
        class: command.toLowerCase(),
        "aria-label": `${command} ${service.name}`,
        unless: lacks("operator"),
      }),
    );
  }

  /**
   * @param {Service} service
   * @param {string | number} cause Changes when the offers may have.
   * @param {Move[]} machine
   */
  list(service, cause, machine) {
    const offers = this.#offers.get(cause);
    if (!offers) return pending(this.#offers);
    const state = live.services.get(service.name)?.state;
    /**
     * All that the state alone rules out have one reason, so that those of the others stand out.
     * @param {Offer} offer
     */
    const reasonOf = ({ command, reason }) =>
      state && !machine.some((move) => move.from === state && move.command === command) ? `not while it is ${state}` : reason;
    const labelled = offers.map((offer) => ({
      ...offer,
      label: offer.procedure && service.procedures.length > 1 ? `${offer.command} ${offer.procedure}` : offer.command,
      obstacle: !offer.possible && (reasonOf(offer) ?? "not possible now"),
    }));
    const buttons = labelled
      .filter(({ command }) => !PROTECTIVE.includes(command))
      .map(({ command, procedure, label, obstacle }) => {
        const unless = lacks("operator") || obstacle || (live.stale && "The page is not live.");
        return button(label, () => this.#give(service, command, procedure), { key: label, class: label !== command && "wide", unless });
      });
    const reasons = [...Map.groupBy(labelled, ({ obstacle }) => obstacle)].map(([obstacle, hindered]) => {
      const names = hindered.length === offers.length ? "Every command" : hindered.map(({ label }) => label).join(", ");
      return obstacle && h("li", null, h("b", null, names, ": "), h("span.live", null, prose(obstacle)));
    });
    // The Starts of several procedures have rows of their own.
    const rows = Map.groupBy(buttons, ({ props }) => props.class).values();
    return [[...rows].map((row) => h("div.commands", null, row)), h("ul.hindrances", { "aria-label": "Not possible now" }, reasons)];
  }

  /**
   * @param {Service} service
   * @param {string} command
   * @param {string | null} procedure
   */
  async #give(service, command, procedure) {
    const chosen = procedure ?? live.services.get(service.name)?.procedure;
    const own = service.procedures.find(({ name }) => name === chosen)?.parameters ?? [];
    const parameters = ["Start", "Restart"].includes(command) ? [...service.parameters, ...own] : [];
    const what = `${command} ${service.name}${procedure && service.procedures.length > 1 ? ` (${procedure})` : ""}`;
    const note = parameters.length > 0 ? "An empty field keeps the module's value. " : "";
    const content = [parameters.map(parameterField), h("p.soft", null, note, "The command is recorded with your name.")];
    const fields = await ask(`${what}?`, content, command);
    if (fields) await act(what, this.#address, { command, procedure: procedure ?? undefined, parameters: filledIn(fields) });
  }
}
