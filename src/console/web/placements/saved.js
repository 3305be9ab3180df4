// The placements that the service has, and the words in which the console speaks of them.

import { call, ownWrites } from "../core/api.js";
import { h } from "../core/dom.js";
import { Remote } from "../core/remote.js";
import { purchaseType, roleOf } from "../core/status.js";
import { namesItem } from "../items/filter-input.js";

/** @type {Record<Api.ListKind, { label: string, meaning: string }>} */
export const LIST_KINDS = {
  personal: { label: "For you", meaning: "What each visitor is most likely to want." },
  similar: { label: "Similar", meaning: "Alternatives to the item on the page." },
  together: { label: "Bought together", meaning: "What goes with the item, or with the basket." },
  popular: { label: "Popular", meaning: "What most people look at and choose." },
  none: { label: "Nothing", meaning: "The place stays empty." },
};

/** The rule for the names of placements and experiments, for an input. */
export const NAME_INPUT = {
  required: true,
  maxlength: 64,
  pattern: "(?!\\.+$)[A-Za-z0-9_.\\-]+",
  title: "Letters from A to Z, digits, - _ and . with no spaces",
  autocomplete: "off",
  autocapitalize: "off",
  spellcheck: "false",
};

/** @type {Remote<{ placements: Api.Placement[] }>} */
export const saved = new Remote();

export const loadPlacements = () =>
  saved.load((signal) => call("GET", "v1/placements", { query: ownWrites(), signal }));

export const placements = () => saved.value?.placements ?? [];

/** @param {string} name */
export const savedPlacement = (name) => placements().find((placement) => placement.name === name);

/**
 * Whether its page must send an item, for the kind of list or for a filter.
 * @param {{ list: Api.ListKind, options: Api.Options }} definition
 */
export function isAboutItem({ list, options: { filter = "", boosts_where: boosts = [] } }) {
  const filters = [filter, ...boosts.map((boost) => boost.filter)];
  return list === "similar" || list === "together" || filters.some(namesItem);
}

/** The options that make a popular list plain best sellers, in one order for everybody. */
export const bestSellers = () => ({ type: purchaseType(), personalize: false });

/** @param {{ list: Api.ListKind, options?: { type?: unknown } }} definition */
export function listLabel({ list, options: { type } = {} }) {
  const countsPurchases = type === purchaseType() || roleOf(String(type)) === "purchase";
  return list === "popular" && countsPurchases ? "Best sellers" : LIST_KINDS[list].label;
}

/** @param {{ generated?: boolean }} subject */
export const generatedBadge = ({ generated }) =>
  generated && h("span.badge", { title: "Made up by the demo" }, "Generated");
