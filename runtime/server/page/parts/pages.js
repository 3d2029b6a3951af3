// A list that the server gives a page at a time, the newest first.

import { h } from "../core/dom.js";
import { Remote } from "../core/remote.js";
import { button, pending } from "./widgets.js";

/** @import { Content } from "../core/dom.js" */

/** @template T */
export class Pages {
  #address;
  #numberOf;
  /** @type {Remote<T[]>[]} From the newest page to the one that is shown. */
  #pages;

  /**
   * @param {string} address
   * @param {(item: T) => number} numberOf
   */
  constructor(address, numberOf) {
    this.#address = address;
    this.#numberOf = numberOf;
    this.#pages = [new Remote(address)];
  }

  /**
   * @param {string | number} cause As for `Remote.get`.
   * @param {(items: T[]) => Content} drawItems
   */
  draw(cause, drawItems) {
    const page = this.#pages[this.#pages.length - 1];
    const items = page.get(cause);
    const last = items?.at(-1);
    const oldest = last ? this.#numberOf(last) : 0;
    const older = () => this.#pages.push(new Remote(`${this.#address}?before=${oldest}`));
    return [
      items ? drawItems(items) : pending(page),
      (oldest > 1 || this.#pages.length > 1) &&
        h(
          "footer.tools",
          null,
          button("Newer", () => this.#pages.length > 1 && this.#pages.pop(), { unless: this.#pages.length === 1 && "These are the newest." }),
          button("Older", older, { unless: oldest <= 1 && "These are the oldest." }),
        ),
    ];
  }
}
