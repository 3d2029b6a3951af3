// The diagnostics below the editor.

import { h } from "../../core/dom.js";
import { button, sentence } from "../../parts/widgets.js";

/**
 * @param {import("./checker.js").Checker} checker
 * @param {(line: number, column: number) => void} goTo
 */
export function problems({ diagnostics, error, isCurrent }, goTo) {
  const items = diagnostics.map(({ severity, code, message, help, file, line, column }) =>
    h(
      severity === "error" ? "li.problem" : "li.caution",
      null,
      file === null ? button(`Line ${line}`, () => goTo(line, column), { class: "plain" }) : h("code", null, `${file}:${line}`),
      [" ", sentence(message), ". "],
      h("small", null, help && [help.includes("--set") ? "Settings can give it a value, and Start asks for one" : sentence(help), " "], `(${code})`),
    ),
  );
  const note = error ? `Not checked: ${error}` : items.length === 0 && (isCurrent ? "No errors in the text." : "Checking…");
  return h("ul.problems.scrolls", { "aria-label": "Diagnostics", "aria-live": "polite" }, note && h("li.soft", null, note), items);
}
