// What a variant of a new experiment can show.

import {
  bestSellers,
  isAboutItem,
  LIST_KINDS,
  listLabel,
  placements,
} from "../placements/saved.js";

/**
 * @typedef {object} Offer
 * @property {string} id
 * @property {string} name What the variant is called in the verdict.
 * @property {string} label
 * @property {Api.Overlay} overlay
 */

export const AS_IT_IS = "current";
export const BEST_SELLERS = "best-sellers";
export const NO_LIST = "no-list";

/**
 * @param {Api.Placement} placement
 * @returns {Offer[]}
 */
export function offersFor(placement) {
  /** @type {(name: string, label: string, overlay: Api.Overlay) => Offer} */
  const offer = (name, label, overlay) => ({ id: name, name, label, overlay });
  // A page that sends no item cannot have a list that is about one.
  const aboutItem = isAboutItem(placement)
    ? [
        offer("similar", LIST_KINDS.similar.label, { list: "similar" }),
        offer("bought-together", LIST_KINDS.together.label, { list: "together" }),
      ]
    : [];
  return [
    offer(AS_IT_IS, `As it is (${listLabel(placement)})`, {}),
    offer(BEST_SELLERS, "Best sellers", { list: "popular", options: bestSellers() }),
    offer("popular", LIST_KINDS.popular.label, {
      list: "popular",
      options: { type: null, personalize: null },
    }),
    offer("for-you", LIST_KINDS.personal.label, { list: "personal" }),
    ...aboutItem,
    offer(NO_LIST, "No list", { list: "none" }),
    ...placements()
      .filter(({ name }) => name !== placement.name)
      .map((other) => ({
        id: `like ${other.name}`,
        name: other.name,
        label: `Like the placement “${other.name}”`,
        overlay: copyOf(other, placement),
      })),
  ];
}

/**
 * The overlay that turns one placement into another. A null removes an option.
 * @param {Api.Definition} wanted
 * @param {Api.Definition} base
 * @returns {Api.Overlay}
 */
function copyOf({ list, options, pins }, base) {
  const removed = Object.fromEntries(Object.keys(base.options).map((name) => [name, null]));
  return { list, options: { ...removed, ...options }, pins };
}

/**
 * The name itself if it is free, and otherwise with the first free number.
 * @param {string} wanted
 * @param {string[]} taken
 */
export function freeName(wanted, taken) {
  // A name has at most 64 characters, which leaves room for the number.
  const stem = wanted.slice(0, 60);
  let name = stem;
  for (let number = 2; taken.includes(name); number++) name = `${stem}-${number}`;
  return name;
}
