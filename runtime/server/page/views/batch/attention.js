// What a batch needs from the operator.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { capital } from "../../core/format.js";
import { ask } from "../../parts/dialog.js";
import { act } from "../../parts/notices.js";
import { question, serviceQuestion } from "../../parts/question.js";
import { prose } from "../../parts/widgets.js";

/** @param {import("../../types.js").LiveBatch} batch */
export function attention({ id, status, interrupted, reason, questions, doubts, owns }) {
  /**
   * @param {string} service
   * @param {boolean} taken
   */
  async function settle(service, taken) {
    const what = `${service} ${taken ? "took" : "did not take"} the command`;
    const consequence = taken ? "The recipe goes on without sending it again." : "The command is sent again when the batch resumes.";
    if (await ask(`${what}?`, h("p", null, consequence), "Yes")) await act(what, url`/api/batches/${id}/settle`, { service, taken });
  }
  return [
    interrupted &&
      h("p.problem", null, "This batch was interrupted, and its services may still be at work. Look at the plant, then hold, resume, stop or abort it."),
    reason && h("p.caution.live", null, h("b", null, `${capital(status)}: `), prose(reason)),
    doubts.map((service) =>
      question("In doubt", `Did ${service} take its last command? Look at the module.`, [
        ["It did", () => settle(service, true)],
        ["It did not", () => settle(service, false)],
      ]),
    ),
    questions.map((text) =>
      question("The recipe asks", text, [["Confirm", () => act(`Confirm “${text}”`, url`/api/batches/${id}/confirm`, { question: text })]]),
    ),
    owns.map(serviceQuestion),
  ];
}
