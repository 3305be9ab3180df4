// The field in which items are searched for by title or id.

import { call, ownWrites } from "../core/api.js";
import { h } from "../core/dom.js";
import { icon, valueOf } from "../core/widgets.js";
import { ROW_FIELDS } from "./properties.js";

const TYPING_PAUSE_MS = 120;

export class SearchField {
  text = "";
  #typing = 0;
  #label;
  #onPause;

  /**
   * @param {string} label
   * @param {() => unknown} onPause Called when the typing pauses.
   */
  constructor(label, onPause) {
    this.#label = label;
    this.#onPause = onPause;
  }

  /**
   * @param {import("../core/api.js").Query} options More of the search's parameters.
   * @param {AbortSignal} signal
   * @returns {Promise<{ items: Api.Item[], total: number, warnings?: string[] }>}
   */
  find(options, signal) {
    const query = { q: this.text.trim(), ...options, fields: ROW_FIELDS.join(), ...ownWrites() };
    return call("GET", "v1/items", { query, signal });
  }

  /** @param {string} [id] */
  view(id) {
    const oninput = (/** @type {Event} */ event) => {
      this.text = valueOf(event);
      clearTimeout(this.#typing);
      this.#typing = setTimeout(this.#onPause, TYPING_PAUSE_MS);
    };
    const names = { id, placeholder: this.#label, "aria-label": this.#label };
    return h(
      "div.search",
      {},
      icon("search"),
      h("input", { ...names, type: "search", value: this.text, autocomplete: "off", oninput }),
    );
  }
}
