// A user's stored events and ratings, newest first.

import { itemAddress } from "../core/address.js";
import { call, ownWrites, route } from "../core/api.js";
import { h } from "../core/dom.js";
import { capitalized, count, moment, money, nameOf } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { eventTypes } from "../core/status.js";
import { button, empty, facts, failure, panel, select } from "../core/widgets.js";
import { badgeOf, meaningOf } from "../items/badges.js";
import { cover } from "../items/cover.js";
import { priceTag, ROW_FIELDS } from "../items/properties.js";

/** @typedef {{ timestamp: string, rating?: number, type?: string, value?: number }} Action */
/** @typedef {Api.Described & Action} Deed */

const PAGE = 8;

/** One page of one kind of record. Pages replace each other, since a user may have very many. */
class History {
  /** @type {Remote<{ deeds: Deed[], total: number, offset: number }>} */
  page = new Remote();
  #user = "";
  #offset = 0;
  #type = "";
  #kind;

  /** @param {"events" | "ratings"} kind */
  constructor(kind) {
    this.#kind = kind;
  }

  reset() {
    this.page.clear();
    this.#offset = 0;
    this.#type = "";
  }

  /** @param {string} user */
  load(user) {
    this.#user = user;
    const offset = this.#offset;
    const query = { n: PAGE, offset, type: this.#type, ...ownWrites() };
    return this.page.load(async (signal) => {
      const reply = await call("GET", route`v1/users/${user}/${this.#kind}`, { query, signal });
      return { deeds: await withItems(reply[this.#kind], signal), total: reply.total, offset };
    });
  }

  /**
   * @param {number} offset
   * @param {string} [type]
   */
  #turn(offset, type = this.#type) {
    this.#offset = offset;
    this.#type = type;
    this.load(this.#user);
  }

  view() {
    const { value, error } = this.page;
    return panel(
      { id: `${this.#kind}-title`, title: capitalized(this.#kind), aside: this.#typeFilter() },
      failure(error),
      value?.total === 0 && empty("None of this type", "Choose another type."),
      h("ol.deeds", {}, (value?.deeds ?? []).map(deedRow)),
      value && (value.total > PAGE || value.offset > 0) && this.#pager(value),
    );
  }

  #typeFilter() {
    if (this.#kind !== "events" || eventTypes().length < 2) return undefined;
    /** @type {[string, string][]} */
    const types = eventTypes().map((type) => [type, type]);
    const props = { "aria-label": "Type of event", value: this.#type };
    return select(props, [["", "All types"], ...types], (type) => this.#turn(0, type));
  }

  /** @param {{ total: number, offset: number }} page */
  #pager({ total, offset }) {
    const end = Math.min(offset + PAGE, total);
    return h(
      "div.controls.pager",
      {},
      h("p.quiet", {}, `${count(Math.min(offset + 1, end))}–${count(end)} of ${count(total)}`),
      button("Newer", () => this.#turn(offset - PAGE), { blocked: offset === 0 }),
      button("Older", () => this.#turn(offset + PAGE), { blocked: end === total }),
    );
  }
}

/**
 * A history names its items and no more, so one search fetches their prices and pictures.
 * @param {Deed[]} deeds
 * @param {AbortSignal} signal
 * @returns {Promise<Deed[]>}
 */
async function withItems(deeds, signal) {
  if (deeds.length === 0) return deeds;
  const filter = `id IN ${JSON.stringify(deeds.map(({ item }) => item))}`;
  const query = { filter, n: deeds.length, fields: ROW_FIELDS.join() };
  // The history is still worth showing without them.
  /** @type {{ items: Api.Item[] }} */
  const found = await call("GET", "v1/items", { query, signal }).catch(() => ({ items: [] }));
  return deeds.map((deed) => ({ ...found.items.find(({ item }) => item === deed.item), ...deed }));
}

/** @param {Deed} deed */
function deedRow(deed) {
  return h(
    "li",
    {},
    cover(deed),
    h(
      "div.about",
      {},
      h("a.title", { href: itemAddress(deed.item) }, h("bdi", {}, nameOf(deed))),
      facts(
        // Today's price beside what was paid would only confuse.
        deed.value === undefined ? priceTag(deed) : `Value ${money(deed.value, "")}`,
        h("time", { datetime: deed.timestamp }, moment(deed.timestamp)),
        deed.type !== undefined && meaningOf(deed.type),
      ),
    ),
    badgeOf(deed),
  );
}

export const events = new History("events");
export const ratings = new History("ratings");
