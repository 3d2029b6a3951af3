// A question that waits for the operator.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { live } from "../core/live.js";
import { lacks } from "../core/session.js";
import { act } from "./notices.js";
import { button } from "./widgets.js";

/**
 * @param {string} asker
 * @param {string} text
 * @param {[label: string, action: () => unknown][]} answers
 */
export function question(asker, text, answers) {
  const unless = lacks("operator") ?? (live.stale && "The page is not live.");
  return h(
    "div.question",
    { key: `${asker} ${text}`, role: "group", "aria-label": text },
    h("p", null, h("small", null, asker), h("strong.live", null, text)),
    // The second click of a double click would answer the next question.
    h("div.tools", null, answers.map(([label, action]) => button(label, (event) => event.detail < 2 && action(), { unless }))),
  );
}

/**
 * What a service's module asks, if anything.
 * @param {string} service
 */
export function serviceQuestion(service) {
  const asked = live.services.get(service)?.question;
  if (!asked) return null;
  const address = url`/api/services/${service}/answer`;
  return question(
    `${service} asks`,
    asked.text,
    asked.answers.map(({ id, text }) => [text, () => act(`Answer “${text}”`, address, { question: asked.id, answer: id })]),
  );
}
