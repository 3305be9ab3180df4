// Finding items: a search field, a filter, the commonest tags, and the results.

import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { announce } from "../core/screen.js";
import { button, empty, panel } from "../core/widgets.js";
import { complaints, FilterForm } from "./filter-form.js";
import { SearchField } from "./search-field.js";
import { hueOf, tags } from "./tags.js";

const PAGE = 8;
const MOST_SHOWN = 200;
const TAGS_SHOWN = 12;

const search = { tag: "", n: PAGE };
export const searchFilter = new FilterForm({ parameter: "find", label: "Filter the search" }, () =>
  refine({}),
);
/** @type {Remote<{ items: Api.Item[], total: number, warnings?: string[] }>} */
export const results = new Remote();
const searchField = new SearchField("Search titles and ids", () => refine({}));

export function loadResults() {
  const query = { ...search, filter: searchFilter.applied };
  return results.load((signal) => searchField.find(query, signal));
}

/** @param {Partial<typeof search>} change */
async function refine(change) {
  Object.assign(search, { n: PAGE }, change);
  const found = await loadResults();
  if (found) announce(`${counted(found.total, "item")} found.`);
}

/**
 * @param {string} title
 * @param {(item: Api.Item) => import("../core/dom.js").View} resultRow
 */
export function finderPanel(title, resultRow) {
  // After a refusal, the last results would pass for what this filter finds.
  const { items = [], total } = (results.isRefused ? undefined : results.value) ?? {};
  const aside = total !== undefined && h("p.quiet", {}, counted(total, "item"));
  const more = () => refine({ n: search.n + PAGE });
  return panel(
    { id: "browse-title", title, aside },
    h("div", { role: "search" }, searchField.view()),
    searchFilter.view(),
    tags().length > 0 &&
      h(
        "div.chips.tags",
        { role: "group", "aria-label": "Tags" },
        tags().slice(0, TAGS_SHOWN).map(tagChip),
      ),
    complaints(results),
    total === 0 && empty("Nothing matches", advice()),
    h("ul.items", { "aria-busy": results.loading }, items.map(resultRow)),
    items.length < Math.min(total ?? 0, MOST_SHOWN) && button("Show more", more, { look: "more" }),
  );
}

function advice() {
  if (searchFilter.applied) return "Try a wider filter.";
  return search.tag ? "Try without the tag." : "Try a shorter search.";
}

/** @param {string} tag */
function tagChip(tag) {
  const chosen = tag === search.tag;
  const props = { key: tag, type: "button", "aria-pressed": chosen, vars: { hue: hueOf(tag) } };
  return h(
    "button.chip.dotted",
    { ...props, onclick: () => refine({ tag: chosen ? "" : tag }) },
    tag,
  );
}
