// A rating or an event that somebody gave, for display.

import { h } from "../core/dom.js";
import { counted, given } from "../core/format.js";
import { roleOf, scale } from "../core/status.js";
import { icon } from "../core/widgets.js";

/** @param {Api.Scale} scale */
export const isStars = ({ min, max }) => max === 5 && min >= 0 && min <= 1;

/** @param {number} rating */
export const spoken = (rating) => (isStars(scale()) ? counted(rating, "star") : given(rating));

/** @param {number} rating */
export function ratingBadge(rating) {
  const props = { role: "img", "aria-label": `rated ${spoken(rating)}` };
  return h("span.given", props, given(rating), isStars(scale()) && icon("star"));
}

/** @type {Partial<Record<Api.Role, string>>} */
const MEANINGS = { negative: "unwanted", undo: "takes back", shown: "only shown" };

/**
 * What a type says if it is no pick.
 * @param {string} type
 */
export const meaningOf = (type) => MEANINGS[roleOf(type)];

/** @param {string} type */
export function eventBadge(type) {
  const meaning = meaningOf(type);
  if (!meaning) return h("span.given.type", { title: type }, type);
  return h("span.given.type.no-pick", { title: `${type}: ${meaning}` }, type);
}

/** @param {{ rating?: number, type?: string }} deed */
export function badgeOf({ rating, type }) {
  if (type !== undefined) return eventBadge(type);
  return rating !== undefined && ratingBadge(rating);
}
