// One request to the gate, which is a Verify, a dry run or a Start, and what came of it.

import { ApiError, messageOf, request } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { duration } from "../../core/format.js";
import { adoptDrawing } from "../../parts/drawing.js";
import { badge } from "../../parts/status.js";
import { button, empty, folded, panel, sentence } from "../../parts/widgets.js";
import { Refusal } from "./refusal.js";
import { details, judgements } from "./report.js";

/** @import { DryRun, Verdict } from "../../types.js" */

const ADDRESSES = { Verify: "/api/verify", "Dry run": "/api/dry-run", Start: "/api/batches" };

export class Trial {
  /** @type {Refusal | null} */
  refusal = null;
  busy = true;
  #goTo;
  #giveUp = new AbortController();
  /** @type {Verdict | null} */
  #verdict = null;
  /** @type {DryRun | null} */
  #run = null;
  /** @type {Element | null} */
  #gantt = null;
  /** @type {string[]} */
  #problems = [];
  #beginning = "";

  /**
   * @param {keyof typeof ADDRESSES} kind
   * @param {string} subject Tells whether the result is still about what the editor shows.
   * @param {(line: number) => void} goTo
   */
  constructor(kind, subject, goTo) {
    this.kind = kind;
    this.subject = subject;
    this.#goTo = goTo;
  }

  /**
   * @param {Record<string, unknown>} body
   * @returns {Promise<any>} The answer, or null if there is none but an error.
   */
  async ask(body) {
    this.#beginning = body.live ? "the live states" : "the states that the recipe assumes, which need not be the live ones,";
    try {
      const answer = await request("POST", ADDRESSES[this.kind], body, this.#giveUp.signal);
      this.#take(this.kind === "Verify" ? answer : answer.verdict);
      if (this.kind === "Dry run") this.#run = answer;
      if (answer.gantt) this.#gantt = adoptDrawing(answer.gantt);
      return answer;
    } catch (error) {
      const { verdict, diagnostics = [] } = error instanceof ApiError ? error.body : {};
      this.#problems = [messageOf(error), ...diagnostics.map(messageOfDiagnostic)];
      if (this.kind === "Start" && error instanceof ApiError && error.status === 0) {
        this.#problems.push("The batch may have started. Look at the batches before you try again.");
      }
      this.#take(verdict);
      return null;
    } finally {
      this.busy = false;
    }
  }

  /** A Start is left to its end: to hang up would not take it back. */
  close() {
    if (this.kind !== "Start") this.#giveUp.abort();
  }

  /**
   * @param {boolean} outdated
   * @param {() => void} onClose
   */
  draw(outdated, onClose) {
    const [verdict, run] = [this.#verdict, this.#run];
    const outcome = run?.outcome ?? (this.#problems.length > 0 && !this.refusal ? null : verdict?.verdict);
    const reason = run?.reason ?? verdict?.reason;
    const tools = [
      outcome && badge(outcome),
      typeof run?.seconds === "number" && h("b", null, `after ${duration(run.seconds)}`),
      h("span.grows.soft", null, outdated && "The recipe has changed since."),
      button("Close", onClose),
    ];
    const notes = [
      !this.refusal && this.#problems.map((problem) => h("p.problem", null, sentence(problem))),
      !this.refusal && reason && h("p", null, sentence(reason)),
      outcome === "verified" && h("p", null, sentence(`from ${this.#beginning} it can always finish, and reaches no forbidden state.`)),
      verdict?.warnings.map((warning) => h("p.caution", null, sentence(warning))),
      run?.report && judgements(run.report),
      this.#gantt && h("div.gantt", { role: "img", "aria-label": "Gantt chart" }, this.#gantt),
      run?.report && details(run.report),
      folded("What the dry run made up", run?.made_up ?? []),
      folded("What the gate assumes", verdict?.assumptions ?? []),
    ];
    const content = this.busy ? empty("The gate is at work…") : (this.refusal?.draw() ?? h("div.scrolls.padded", null, notes));
    const title = this.kind === "Start" && !this.busy ? "Not started" : this.kind;
    return panel(title, content, { tools, class: `trial ${this.refusal ? "refuses" : ""}` });
  }

  /** @param {Verdict | undefined} verdict */
  #take(verdict) {
    this.#verdict = verdict ?? null;
    if (verdict?.findings.length) this.refusal = new Refusal(verdict.findings, this.#goTo);
  }
}

/** @param {import("../../types.js").Diagnostic} diagnostic */
function messageOfDiagnostic({ file, line, message }) {
  return `${file ? `In ${file}, line` : "Line"} ${line}: ${message}`;
}
