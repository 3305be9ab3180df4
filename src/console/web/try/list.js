// The recommendations, with their predicted ratings and reasons.

import { call, ownWrites } from "../core/api.js";
import { h } from "../core/dom.js";
import { estimate, nameOf } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { announce, byId } from "../core/screen.js";
import { scale, status } from "../core/status.js";
import { button, empty, failure, icon, panel, segments, select } from "../core/widgets.js";
import { itemRow } from "./item-row.js";
import { audience, rater } from "./rater.js";
import { ratingBadge } from "./rating-input.js";
import { openSimilar } from "./similar.js";
import { tags } from "./tags.js";

const PAGE = 10;
const MOST_SHOWN = 100;

/** @type {{ rank_by: "relevance" | "rating", tag: string, n: number }} */
const options = { rank_by: "relevance", tag: "", n: PAGE };
/** @type {Remote<Api.List & { before?: string[] }>} `before` is the order that a rating upset. */
export const list = new Remote();

/** @param {{ showMoves?: boolean }} [how] */
export async function loadList({ showMoves = false } = {}) {
  const before = showMoves ? list.value?.items.map(({ item }) => item) : undefined;
  const { rank_by, tag, n } = options;
  const body = { ...audience(), rank_by, n, tags: tag ? [tag] : [], explain: true };
  const loaded = await list.load(async (signal) => ({
    ...(await call("POST", "v1/recommendations", { query: ownWrites(), body, signal })),
    before,
  }));
  const first = loaded?.items[0];
  if (showMoves && first) announce(`List updated. First is ${nameOf(first)}.`);
}

/** @param {Partial<typeof options>} change */
function choose(change) {
  Object.assign(options, { n: PAGE }, change);
  loadList();
}

function title() {
  if (list.value?.source !== "personal") return "Popular with everyone";
  return rater.user === undefined ? "Picked for you" : `Picked for user ${rater.user}`;
}

export function listPanel() {
  const { items, model } = list.value ?? {};
  const basis = model == null ? "No model yet: from mean ratings" : `Model ${model}`;
  const hasMore = items?.length === options.n && options.n < MOST_SHOWN;
  return panel(
    { id: "list-title", title: title(), look: "dark", aside: items && h("p.quiet", {}, basis) },
    controls(),
    failure(list.error),
    items?.length === 0 && whyEmpty(),
    h("ol.items", { "data-glide": "", "aria-busy": list.loading }, (items ?? []).map(entryRow)),
    hasMore && button("Show more", () => choose({ n: options.n + PAGE }), { look: "more" }),
  );
}

function whyEmpty() {
  return status.value?.ratings === 0
    ? empty("No ratings to learn from", "Lists begin once the service has stored some.")
    : empty("Nothing left to suggest", "Every item that fits is rated or unavailable.");
}

function controls() {
  /** @type {[typeof options.rank_by, string][]} */
  const orders = [
    ["relevance", "Best match"],
    ["rating", "Highest rating"],
  ];
  /** @type {[string, string][]} */
  const choices = tags().map((tag) => [tag, tag]);
  const props = { "aria-label": "Only this tag", value: options.tag };
  return h(
    "div.controls.list-options",
    {},
    segments("Order", orders, options.rank_by, (rank_by) => choose({ rank_by })),
    choices.length > 0 && select(props, [["", "All tags"], ...choices], (tag) => choose({ tag })),
  );
}

/**
 * @param {Api.Entry} entry
 * @param {number} index
 */
function entryRow(entry, index) {
  return itemRow(entry, {
    open: openSimilar,
    rank: h("div.rank", { "aria-hidden": true }, String(index + 1), move(entry, index)),
    notes: entry.because?.map(reasonLine),
    figure: h("p.predicted", {}, "predicted ", h("b", {}, estimate(entry.rating, scale()))),
  });
}

/**
 * @param {Api.Entry} entry
 * @param {number} index
 */
function move(entry, index) {
  const was = list.value?.before?.indexOf(entry.item) ?? index;
  if (was < 0) return h("small.fresh", {}, "new");
  if (was === index) return undefined;
  return was > index ? h("small.up", {}, `↑${was - index}`) : h("small", {}, `↓${index - was}`);
}

/**
 * @param {Api.Reason} reason
 * @param {number} index
 */
function reasonLine(reason, index) {
  const name = h("bdi", { title: nameOf(reason) }, nameOf(reason));
  return h("p.because", {}, index === 0 ? "Because of " : "and ", name, ratingBadge(reason.rating));
}

/** On a phone the list is below the fold, so its first item stays in sight. */
export function peek() {
  const first = list.value?.source === "personal" ? list.value.items[0] : undefined;
  const onclick = () => {
    byId("list-title").focus({ preventScroll: true });
    byId("list-title").scrollIntoView();
  };
  return (
    first &&
    h(
      "button.peek",
      { type: "button", onclick },
      h("small", {}, "Top pick "),
      h("b", {}, nameOf(first)),
      icon("down"),
    )
  );
}
