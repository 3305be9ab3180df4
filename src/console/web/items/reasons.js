// Why an item is on a list: the user's ratings and events, a shared tag, or a trend.

import { h } from "../core/dom.js";
import { nameOf } from "../core/format.js";
import { icon } from "../core/widgets.js";
import { badgeOf } from "./badges.js";

/** @param {Api.Entry} entry */
export function trendingMark({ trending, because = [] }) {
  const isTrending = trending || because.some((reason) => reason.trending);
  return isTrending && h("b.trending", {}, icon("rising"), "Trending");
}

/**
 * The item's tags. Those that it shares with a reason are marked, and stand first.
 * @param {Api.Described & { because?: Api.Reason[] }} item
 * @returns {import("../core/dom.js").Child[]}
 */
export function markedTags({ tags = [], because = [] }) {
  const reasonFor = (/** @type {string} */ tag) => because.find((reason) => reason.tag === tag);
  const marked = tags.flatMap((tag) => {
    const reason = reasonFor(tag);
    if (!reason) return [];
    const { item, title } = reason;
    const remark = item === undefined ? "A liked tag" : `Shared with ${nameOf({ item, title })}`;
    return h("span.shared", { title: remark }, icon("check"), tag);
  });
  return [...marked, ...tags.filter((tag) => !reasonFor(tag))];
}

/** @param {Api.Entry} entry */
export function reasonLines(entry) {
  const reasons = (entry.because ?? []).filter(({ item, tag }) => (item ?? tag) !== undefined);
  return reasons.map((reason, index) =>
    h("p.because", {}, index === 0 ? "Because of " : "and ", cause(reason, entry)),
  );
}

/**
 * @param {Api.Reason} reason
 * @param {Api.Entry} entry
 */
function cause(reason, entry) {
  const { item, title, tag } = reason;
  if (item === undefined) return ["the tag ", h("bdi", {}, tag)];
  if (item === entry.item) return ["an earlier", badgeOf(reason)];
  const name = nameOf({ item, title });
  return [h("bdi", { title: name }, name), badgeOf(reason)];
}
