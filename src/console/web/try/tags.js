// The catalogue's tags, for the two panels that filter by them.

import { call, ownWrites } from "../core/api.js";
import { Remote } from "../core/remote.js";

/** @type {Remote<{ tags: { tag: string }[] }>} */
const known = new Remote();

export function loadTags() {
  known.load((signal) => call("GET", "v1/tags", { query: { n: 100, ...ownWrites() }, signal }));
}

/** Most used first. */
export const tags = () => known.value?.tags.map(({ tag }) => tag) ?? [];
