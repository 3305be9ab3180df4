// A user's stored events and ratings, newest first.

import { itemAddress } from "../core/address.js";
import { call, ownWrites, route } from "../core/api.js";
import { h } from "../core/dom.js";
import { capitalized, count, moment, nameOf } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { eventTypes } from "../core/status.js";
import { button, empty, failure, panel, select } from "../core/widgets.js";
import { badgeOf } from "../items/badges.js";

/** @typedef {Api.Named & { timestamp: string, rating?: number, type?: string }} Deed */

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
      return { deeds: reply[this.#kind], total: reply.total, offset };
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

/** @param {Deed} deed */
function deedRow(deed) {
  return h(
    "li",
    {},
    h("a.title", { href: itemAddress(deed.item) }, h("bdi", {}, nameOf(deed))),
    badgeOf(deed),
    h("time.quiet", { datetime: deed.timestamp }, moment(deed.timestamp)),
  );
}

export const events = new History("events");
export const ratings = new History("ratings");
