// An item as a row of any list.

import { h } from "../core/dom.js";
import { counted, estimate, nameOf } from "../core/format.js";
import { itemAddress } from "../core/address.js";
import { scale } from "../core/status.js";
import { facts } from "../core/widgets.js";
import { cover } from "./cover.js";
import { priceTag } from "./properties.js";
import { markedTags, reasonLines, trendingMark } from "./reasons.js";

/**
 * @typedef {import("../core/dom.js").Child} Child
 * @typedef {object} Parts What a list adds to its rows.
 * @property {Child} [title] A link to the item's page, unless given.
 * @property {Child} [rank]
 * @property {Child[]} [extra] Facts that follow the tags.
 * @property {Child[]} [notes]
 * @property {Child} [figure]
 * @property {Child} [control]
 */

const TAGS_SHOWN = 3;

/**
 * @param {Api.Described} item
 * @param {Parts} [parts]
 */
export function itemRow(item, { title, rank, extra = [], notes, figure, control } = {}) {
  return h(
    "li.item",
    { key: item.item },
    rank,
    cover(item),
    h(
      "div.about",
      {},
      title ?? h("a.title", { href: itemAddress(item.item) }, h("bdi", {}, nameOf(item))),
      facts(priceTag(item), ...markedTags(item).slice(0, TAGS_SHOWN), ...extra),
      notes,
    ),
    (figure || control) && h("div.verdict", {}, figure, control),
  );
}

/**
 * The parts that every entry of a ranked list has.
 * @param {Api.Entry} entry
 * @param {number} index
 * @param {Child} [move] How its rank has changed.
 * @returns {Parts}
 */
export function rankedParts(entry, index, move) {
  return {
    rank: h("div.rank", { "aria-hidden": true }, String(index + 1), move),
    extra: [trendingMark(entry)],
    notes: reasonLines(entry),
  };
}

/**
 * Nothing on a site without ratings.
 * @param {Api.Entry} entry
 */
export function predicted({ rating }) {
  return (
    rating !== null && h("p.predicted", {}, "predicted ", h("b", {}, estimate(rating, scale())))
  );
}

/**
 * How much is known about an item.
 * @param {Api.Item} item
 * @param {{ ratings: boolean, events: boolean }} shown
 * @returns {Child[]}
 */
export function activity({ available, ratings, events = 0 }, shown) {
  if (!available) return ["Unavailable"];
  return [shown.ratings && counted(ratings, "rating"), shown.events && counted(events, "event")];
}
