// A question to the user. It is drawn once and lies outside the page, so no update can touch it.

import { h, patch } from "../core/dom.js";
import { redraw } from "../core/redraw.js";

/** @import { Content } from "../core/dom.js" */

/**
 * The form's fields by name once it is confirmed, or null. Nothing waits for the server while it is open, since an
 * open dialog stands between the user and Stop.
 * @param {string} title
 * @param {Content} content
 * @param {string} confirm The label of the button that says yes.
 * @returns {Promise<Record<string, string> | null>}
 */
export function ask(title, content, confirm) {
  const dialog = document.createElement("dialog");
  dialog.ariaLabel = title;
  return new Promise((resolve) => {
    /** @param {SubmitEvent} event */
    const onsubmit = (event) => {
      event.preventDefault();
      const fields = new FormData(/** @type {HTMLFormElement} */ (event.target));
      resolve(Object.fromEntries([...fields].map(([name, value]) => [name, String(value).trim()])));
      dialog.close();
    };
    // The Enter that opened the dialog may still be held down, and in a field it would say yes.
    /** @param {KeyboardEvent} event */
    const onkeydown = (event) => void (event.key === "Enter" && event.repeat && event.preventDefault());
    // Cancel comes first, and so has the focus unless there is a field.
    const buttons = h(
      "div.tools",
      null,
      h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
      h("button.primary", null, confirm),
    );
    patch(dialog, h("form", { onsubmit, onkeydown }, h("h2", null, title), content, buttons));
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(null);
      redraw();
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

/**
 * The fields that were not left empty.
 * @param {Record<string, string>} fields
 */
export function filledIn(fields) {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value.trim() !== ""));
}
