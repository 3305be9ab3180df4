// The recommendations, with their predicted ratings and reasons.

import { call, ownWrites } from "../core/api.js";
import { h } from "../core/dom.js";
import { nameOf } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { announce, byId } from "../core/screen.js";
import { hasRatings, status } from "../core/status.js";
import { button, empty, icon, panel, segments, select } from "../core/widgets.js";
import { complaints, FilterForm } from "../items/filter-form.js";
import { predicted, rankedParts } from "../items/item-row.js";
import { ROW_FIELDS } from "../items/properties.js";
import { tags } from "../items/tags.js";
import { audience, rater } from "./rater.js";
import { liveRow } from "./row.js";
import { openSimilar } from "./similar.js";

const PAGE = 10;
const MOST_SHOWN = 100;

/** @type {{ rank_by: "relevance" | "rating", tag: string, n: number }} */
const options = { rank_by: "relevance", tag: "", n: PAGE };
export const listFilter = new FilterForm(
  { parameter: "filter", label: "Filter", references: {} },
  () => choose({}),
);
/** @type {Remote<Api.List & { before?: string[] }>} `before` is the order that a trial upset. */
export const list = new Remote();

/** @param {{ showMoves?: boolean }} [how] */
export async function loadList({ showMoves = false } = {}) {
  const before = showMoves ? list.value?.items.map(({ item }) => item) : undefined;
  const { rank_by, tag, n } = options;
  const wanted = { tags: tag ? [tag] : [], filter: listFilter.applied || undefined };
  const body = { ...audience(), ...wanted, rank_by, n, fields: ROW_FIELDS, explain: true };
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
  // After a refusal, the last list would pass for the answer to this filter.
  const { items, model } = (list.isRefused ? undefined : list.value) ?? {};
  const basis = model == null ? "No model yet" : `Model ${model}`;
  const hasMore = items?.length === options.n && options.n < MOST_SHOWN;
  return panel(
    { id: "list-title", title: title(), look: "dark", aside: items && h("p.quiet", {}, basis) },
    controls(),
    listFilter.view(),
    complaints(list),
    items?.length === 0 && whyEmpty(),
    h("ol.items", { "data-glide": "", "aria-busy": list.loading }, (items ?? []).map(entryRow)),
    hasMore && button("Show more", () => choose({ n: options.n + PAGE }), { look: "more" }),
  );
}

function whyEmpty() {
  return status.value?.users === 0
    ? empty("Nothing to learn from", "Lists begin once the service has ratings or events.")
    : empty("Nothing left to suggest", "Every item that fits is rated, seen or unavailable.");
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
  if (!hasRatings() && choices.length === 0) return undefined;
  return h(
    "div.controls.list-options",
    {},
    hasRatings() && segments("Order", orders, options.rank_by, (rank_by) => choose({ rank_by })),
    choices.length > 0 && select(props, [["", "All tags"], ...choices], (tag) => choose({ tag })),
  );
}

/**
 * @param {Api.Entry} entry
 * @param {number} index
 */
function entryRow(entry, index) {
  const parts = rankedParts(entry, index, move(entry, index));
  return liveRow(entry, openSimilar, { ...parts, figure: predicted(entry) });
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
