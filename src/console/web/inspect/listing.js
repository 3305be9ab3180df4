// A ranked list from one GET, with the request that gave it.

import { call, ownWrites, withQuery } from "../core/api.js";
import { h } from "../core/dom.js";
import { Remote } from "../core/remote.js";
import { button } from "../core/widgets.js";
import { complaints } from "../items/filter-form.js";
import { itemRow, predicted, rankedParts } from "../items/item-row.js";
import { ROW_FIELDS } from "../items/properties.js";

/** @typedef {import("../core/dom.js").Child} Child */

const PAGE = 10;
const MOST_SHOWN = 100;

export class Listing {
  /** @type {Remote<Api.List>} */
  reply = new Remote();
  #path = "";
  /** @type {import("../core/api.js").Query} */
  #query = {};
  #n = PAGE;

  /**
   * @param {string} path
   * @param {import("../core/api.js").Query} query
   */
  load(path, query) {
    // One person's list must not stay on show under the next one's name.
    if (path !== this.#path) this.reply.clear();
    if (withQuery(path, query) !== withQuery(this.#path, this.#query)) this.#n = PAGE;
    this.#path = path;
    this.#query = query;
    return this.#ask();
  }

  #ask() {
    const query = { ...this.#query, n: this.#n, fields: ROW_FIELDS.join(), ...ownWrites() };
    return this.reply.load((signal) => call("GET", this.#path, { query, signal }));
  }

  /**
   * @param {Child} whyEmpty
   * @param {{ predicts?: boolean }} [how] Predicted ratings mean something only for a user.
   * @returns {Child[]}
   */
  view(whyEmpty, { predicts = false } = {}) {
    const { error, loading, value } = this.reply;
    // After a refusal, the last answer would pass for the answer to these options.
    const items = error ? undefined : value?.items;
    const row = (/** @type {Api.Entry} */ entry, /** @type {number} */ index) =>
      itemRow(entry, { ...rankedParts(entry, index), figure: predicts && predicted(entry) });
    const more = () => {
      this.#n += PAGE;
      this.#ask();
    };
    const hasMore = items?.length === this.#n && this.#n < MOST_SHOWN;
    return [
      h("p.request", {}, h("b", {}, "GET"), ` /${withQuery(this.#path, this.#query)}`),
      ...complaints(this.reply),
      items?.length === 0 && whyEmpty,
      h("ol.items", { "data-glide": "", "aria-busy": loading }, (items ?? []).map(row)),
      hasMore && button("Show more", more, { look: "more" }),
    ];
  }
}
