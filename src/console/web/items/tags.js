// The catalogue's tags, and a colour for each.

import { call, ownWrites } from "../core/api.js";
import { Remote } from "../core/remote.js";

/** @type {Remote<{ tags: { tag: string }[] }>} */
export const knownTags = new Remote();

export function loadTags() {
  const query = { n: 100, ...ownWrites() };
  knownTags.load((signal) => call("GET", "v1/tags", { query, signal }));
}

/**
 * Steps of the golden angle keep the most used tags far apart on the colour wheel.
 * @param {string} tag
 * @returns {number | undefined} Nothing for a rare tag.
 */
export function hueOf(tag) {
  const rank = tags().indexOf(tag);
  return rank < 0 ? undefined : (20 + rank * 137.5) % 360;
}

/** Most used first. */
export const tags = () => knownTags.value?.tags.map(({ tag }) => tag) ?? [];
