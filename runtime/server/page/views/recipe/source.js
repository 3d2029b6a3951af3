// A recipe's text: its saved versions, and the draft on top of them.

import { ApiError, messageOf, request, url } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { dateTime } from "../../core/format.js";
import { ask } from "../../parts/dialog.js";
import { notify } from "../../parts/notices.js";
import { readDraft, writeDraft } from "./drafts.js";

/** @import { Recipe } from "../../types.js" */

export class Source {
  /** @type {Recipe | null} Null for one that was never saved. */
  latest = null;
  /** @type {Recipe | null} An earlier version that is being looked at. */
  earlier = null;
  /** @type {string | null} */
  error = null;
  loaded = false;
  #saving = false;

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    void this.load();
  }

  get draft() {
    return this.earlier ? null : readDraft(this.name);
  }

  get text() {
    return this.draft?.text ?? (this.earlier ?? this.latest)?.text ?? "";
  }

  /** The saved version that is shown, or null if the text is not saved. */
  get version() {
    return this.draft ? null : ((this.earlier ?? this.latest)?.version ?? null);
  }

  async load() {
    try {
      this.latest = await this.#read("");
    } catch (error) {
      this.error = messageOf(error);
    }
    this.loaded ||= Boolean(this.latest ?? this.draft);
  }

  /** @param {string} text */
  edit(text) {
    const replaces = this.draft ? this.draft.replaces : (this.latest?.version ?? null);
    writeDraft(this.name, text === this.latest?.text ? null : { text, replaces });
  }

  /** @param {number} version */
  async show(version) {
    try {
      this.earlier = version === this.latest?.version ? null : await this.#read(`?version=${version}`);
    } catch (error) {
      notify(`Version ${version}: ${messageOf(error)}`, true);
    }
  }

  /** Makes the earlier version that is shown the draft. */
  async restore() {
    const text = this.text;
    if (readDraft(this.name) && !(await this.#mayDiscard())) return;
    this.earlier = null;
    this.edit(text);
  }

  async discard() {
    if (await this.#mayDiscard()) writeDraft(this.name, null);
  }

  async save() {
    const draft = this.draft;
    if (!draft || this.#saving) return;
    this.#saving = true;
    try {
      const saved = await this.#put(draft.text, draft.replaces);
      if (!saved) return;
      const { version, user, time } = saved;
      this.latest = { ...saved, text: draft.text, versions: [...(this.latest?.versions ?? []), { version, user, time }] };
      // What was typed while the request was under way stays a draft.
      const text = readDraft(this.name)?.text ?? draft.text;
      writeDraft(this.name, text === draft.text ? null : { text, replaces: version });
      notify(`Saved ${this.name} as version ${version}.`);
    } catch (error) {
      notify(`Save ${this.name}: ${messageOf(error)} The text is kept in this browser.`, true);
    } finally {
      this.#saving = false;
    }
  }

  /**
   * @param {string} text
   * @param {number | null} replaces
   * @returns {Promise<Recipe | null>} Null if someone else has saved meanwhile, and the user leaves it at that.
   */
  async #put(text, replaces) {
    try {
      return await request("PUT", url`/api/recipes/${this.name}`, { text, replaces });
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 409)) throw error;
      const { version, user, time } = (this.latest = await this.#read(""));
      const news = `${user} saved version ${version} at ${dateTime(time)}. Your text lacks those changes; that version stays in the history.`;
      return (await ask("Save over a newer version?", h("p", null, news), "Save anyway")) && this.#put(text, version);
    }
  }

  /**
   * @param {string} query
   * @returns {Promise<Recipe>}
   */
  async #read(query) {
    const recipe = await request("GET", url`/api/recipes/${this.name}` + query);
    // A text area has only line feeds.
    return { ...recipe, text: recipe.text.replace(/\r\n?/g, "\n") };
  }

  #mayDiscard() {
    return ask("Discard the unsaved text?", h("p", null, `Your changes to ${this.name} cannot be brought back.`), "Discard");
  }
}
