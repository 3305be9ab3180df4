// Which list last showed each item to each user, so that their click on it can name that list.

/** @import * as api from "./types.js" */

const MEMORY_MS = 1_800_000;
/** By the service's default settings these are shown, negative, undoing or purchases. */
const NOT_CLICK_TYPES = [
  "impression",
  "dismiss",
  "dislike",
  "return",
  "refund",
  "cancellation",
  "purchase",
];
const MOST_ITEMS = 100_000;
const MOST_ITEMS_OF_USER = 1000;
/** An event's own timestamp may come from a clock that is a little behind, or be cut to seconds. */
const CLOCK_SLACK_MS = 5000;

/** @typedef {{list: string, at: number}} Showing */
/** @typedef {[user: string, item: string, showing: Showing]} Saved */

export class ShownLists {
  /**
   * Both the users and each one's items stand in the order of their last lists, the oldest first.
   * @type {Map<string, {at: number, items: Map<string, Showing>}>}
   */
  #users = new Map();
  /** How many items all users have together. */
  #size = 0;
  #memoryMs;
  #notClickTypes;

  /** @param {api.Settings} settings */
  constructor({ listMemoryMs = MEMORY_MS, notClickTypes = [] }) {
    this.#memoryMs = listMemoryMs;
    this.#notClickTypes = new Set([...NOT_CLICK_TYPES, ...notClickTypes].map(foldType));
  }

  /**
   * A list that is nobody's is not remembered, and an older service's has no id.
   * @param {api.Id | undefined} user
   * @param {{list?: string, items: {item: string}[]}} reply
   */
  remember(user, { list, items }) {
    if (user === undefined || !list) return;
    const showing = { list, at: Date.now() };
    this.#add(
      String(user),
      items.map(({ item }) => [item, showing]),
    );
  }

  /**
   * The event as it is to be sent. A `list` of its own wins, and null stands for none.
   * @param {api.NewEvent} event
   * @returns {api.NewEvent}
   */
  labelled(event) {
    const list = event?.list === undefined ? this.#listOf(event) : event.list;
    // An older service refuses the field even if it is null.
    return { ...event, list: list ?? undefined };
  }

  /**
   * Once a user has come to an item, by whatever way, what they do with it next is no further click.
   * @param {api.NewEvent} event
   */
  useUp(event) {
    const user = String(event?.user);
    const items = this.#users.get(user)?.items;
    if (!this.#mayBeClick(event) || !items?.delete(String(event.item))) return;
    this.#size--;
    if (items.size === 0) this.#users.delete(user);
  }

  /**
   * @param {api.Id} user
   * @param {api.Id} [heir] The id that the same person goes on with.
   */
  forget(user, heir) {
    const items = this.#take(String(user));
    if (heir === undefined) return;
    const both = [...items, ...this.#take(String(heir))];
    this.#add(
      String(heir),
      both.sort(([, a], [, b]) => a.at - b.at),
    );
  }

  /**
   * The newest of what is remembered, for the tab's next page.
   * @returns {Saved[]}
   */
  save() {
    /** @type {Saved[]} */
    const all = [...this.#users].flatMap(([user, { items }]) =>
      [...items].map(([item, showing]) => /** @type {Saved} */ ([user, item, showing])),
    );
    return all.filter(([, , { at }]) => this.#isFresh(at)).slice(-MOST_ITEMS_OF_USER);
  }

  /**
   * It replaces all, since a page that the back button brings again must not offer what a later one has used up.
   * @param {Saved[]} saved
   */
  restore(saved) {
    this.#users.clear();
    this.#size = 0;
    for (const [user, item, showing] of saved) this.#add(user, [[item, showing]]);
  }

  /** @param {api.NewEvent} event */
  #listOf(event) {
    const showing = this.#users.get(String(event?.user))?.items.get(String(event?.item));
    if (!showing || !this.#isFresh(showing.at) || !this.#mayBeClick(event)) return undefined;
    const time = millisecondsOf(event.timestamp ?? new Date());
    return time >= showing.at - CLOCK_SLACK_MS ? showing.list : undefined;
  }

  /**
   * A value marks a purchase, whatever the site calls it.
   * @param {api.NewEvent} event
   */
  #mayBeClick(event) {
    return typeof event?.value !== "number" && !this.#notClickTypes.has(foldType(event?.type));
  }

  /** @param {number} at */
  #isFresh(at) {
    return this.#memoryMs > 0 && Date.now() - at < this.#memoryMs;
  }

  /**
   * @param {string} user
   * @param {[item: string, showing: Showing][]} entries
   */
  #add(user, entries) {
    const items = this.#take(user);
    for (const [item, showing] of entries) {
      items.delete(item);
      items.set(item, showing);
    }
    for (const item of items.keys()) {
      if (items.size <= MOST_ITEMS_OF_USER) break;
      items.delete(item);
    }
    if (items.size > 0) this.#users.set(user, { at: Date.now(), items });
    this.#size += items.size;
    for (const [oldest, { at }] of this.#users) {
      if (this.#size <= MOST_ITEMS && this.#isFresh(at)) break;
      this.#take(oldest);
    }
  }

  /** @param {string} user */
  #take(user) {
    /** @type {Map<string, Showing>} */
    const items = this.#users.get(user)?.items ?? new Map();
    this.#users.delete(user);
    this.#size -= items.size;
    return items;
  }
}

/** @param {unknown} type */
function foldType(type) {
  return String(type).trim().toLowerCase();
}

/**
 * Unix time may be in seconds or in any finer unit. What is no time gives NaN.
 * @param {api.Time} time
 */
function millisecondsOf(time) {
  if (time instanceof Date) return time.getTime();
  let milliseconds = 1000 * Number(time);
  if (!Number.isFinite(milliseconds)) return Date.parse(String(time));
  while (milliseconds > 1e14) milliseconds /= 1000;
  return milliseconds;
}
