// One recipe: its text, its chart, and the gate's word on it.

import { url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { dateTime } from "../../core/format.js";
import { afterDrawing } from "../../core/redraw.js";
import { lacks } from "../../core/session.js";
import { ChartView } from "../../parts/chart.js";
import { notify } from "../../parts/notices.js";
import { button, empty, heading, panel, pending, select } from "../../parts/widgets.js";
import { Checker } from "./checker.js";
import { Editor } from "./editor.js";
import { problems } from "./problems.js";
import { Settings } from "./settings.js";
import { Source } from "./source.js";
import { Trial } from "./trial.js";

/**
 * @import { View } from "../../core/route.js"
 * @import { Mark } from "./editor.js"
 */

/**
 * @param {string} name
 * @returns {View}
 */
export function recipeView(name) {
  const source = new Source(name);
  const editor = new Editor((text) => source.edit(text));
  const chart = new ChartView((line) => editor.goTo(line));
  const checker = new Checker();
  const settings = new Settings();
  /** @type {Trial | null} */
  let trial = null;
  let closed = false;

  const recipe = () => ({ name, text: source.text, parameters: settings.parameters(checker.parameters) });

  /**
   * @param {Trial["kind"]} kind
   * @param {Record<string, unknown>} body
   */
  async function tryOut(kind, body) {
    closeTrial();
    const mine = (trial = new Trial(kind, JSON.stringify(recipe()), (line) => editor.goTo(line)));
    const answer = await mine.ask(body);
    afterDrawing(() => {
      const line = mine.refusal?.lines.at(0);
      if (line && !document.activeElement?.matches("textarea")) editor.reveal(line);
    });
    return answer;
  }

  function closeTrial() {
    trial?.close();
    trial = null;
  }

  async function start() {
    const version = source.version;
    if (!(await settings.askToStart(`Start ${name}, version ${version}?`, checker.parameters))) return;
    const started = await tryOut("Start", { recipe: name, version, parameters: recipe().parameters });
    if (started) {
      notify(`Batch ${started.id} has started.`);
      closeTrial();
      if (!closed) location.hash = url`#/batches/${started.id}`;
    } else if (closed || !trial) {
      notify(`${name} was not started, or the answer was lost. Look at the batches.`, true);
    }
  }

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (!lacks("engineer")) void source.save();
  }

  function gateButtons() {
    const unless = lacks("operator") ?? (trial?.busy && trial.kind === "Start" && "A start is under way.");
    const notReady = source.version === null ? "Only a saved version can be started." : !checker.isCurrent && "The text is being checked.";
    const offline = () => ({ ...recipe(), live: settings.live });
    return [
      settings.draw(checker.parameters),
      button("Verify", () => tryOut("Verify", offline()), { unless }),
      button("Dry run", () => tryOut("Dry run", { ...offline(), scenario: settings.scenario || undefined }), { unless }),
      button("Start…", start, { class: "primary", unless: unless || notReady }),
    ];
  }

  function draw() {
    if (!source.loaded) return [pending(source), source.error && button("Try again", () => source.load())];
    checker.follow(recipe());
    const outdated = trial?.subject !== JSON.stringify(recipe());
    const { steps = [], lines = [] } = (!outdated && trial?.refusal) || {};
    /** @type {Mark[]} */
    const marks = [
      ...lines.map((line) => ({ line, look: /** @type {const} */ ("error") })),
      ...checker.diagnostics.filter(({ file }) => file === null).map(({ line, severity }) => ({ line, look: severity })),
      ...(checker.chart?.steps ?? []).flatMap(({ name: step, line }) =>
        line && steps.includes(step) ? [{ line, look: /** @type {const} */ ("active") }] : [],
      ),
    ];
    const text = [
      editor.draw(source.text, marks, Boolean(source.earlier ?? lacks("engineer"))),
      problems(checker, (line, column) => editor.goTo(line, column)),
    ];
    const picture = checker.chart ? chart.draw(checker.chart, steps, lines) : empty("The chart appears once the text has no errors.");
    const chartTools = checker.chart && [checker.outdated && h("span.soft", null, "As it last was without errors"), chart.tools()];
    return h(
      "div.fills",
      { onkeydown },
      heading(name, versions(source), gateButtons()),
      h(
        "div.recipe",
        null,
        panel("Text", text, { tools: textTools(source) }),
        panel("Chart", picture, { tools: chartTools, class: checker.outdated ? "outdated" : "" }),
      ),
      trial?.draw(outdated, closeTrial),
    );
  }

  function close() {
    closed = true;
    checker.close();
    closeTrial();
  }

  return { title: name, draw, close };
}

/** @param {Source} source */
function versions(source) {
  if (!source.latest) return "Not saved yet";
  const newestFirst = [...source.latest.versions].sort((a, b) => b.version - a.version);
  return select(
    "Version",
    newestFirst.map(({ version, user, time }) => [String(version), `Version ${version} · ${user} · ${dateTime(time)}`]),
    String((source.earlier ?? source.latest).version),
    (version) => source.show(Number(version)),
  );
}

/** @param {Source} source */
function textTools(source) {
  const unless = lacks("engineer");
  if (source.earlier) {
    return [h("span.soft", null, "An earlier version"), button("Edit from here", () => source.restore(), { unless })];
  }
  return [
    source.draft ? h("b", null, "● Unsaved") : h("span.soft", null, unless ? "Read only" : "Saved"),
    source.draft && button("Discard", () => source.discard()),
    button("Save", () => source.save(), { unless: unless ?? (!source.draft && "Nothing has changed.") }),
  ];
}
