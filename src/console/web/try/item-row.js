// An item as a row of any list on the page.

import { h } from "../core/dom.js";
import { nameOf } from "../core/format.js";
import { facts } from "../core/widgets.js";
import { cover } from "./cover.js";
import { ratingInput } from "./rating-input.js";

/** @typedef {import("../core/dom.js").Child} Child */

const TAGS_SHOWN = 3;

/**
 * @param {Api.Tagged} item
 * @param {{ open: (item: Api.Tagged) => void, rank?: Child, fact?: Child, notes?: Child[],
 *   figure?: Child }} parts What a press on the title does, and what the list adds to the row.
 */
export function itemRow(item, { open, rank, fact, notes, figure }) {
  const titleProps = {
    type: "button",
    title: "Show similar items",
    "aria-haspopup": "dialog",
    onclick: () => open(item),
  };
  return h(
    "li.item",
    { key: item.item },
    rank,
    cover(item),
    h(
      "div.about",
      {},
      h("button.title", titleProps, h("bdi", {}, nameOf(item))),
      facts(...(item.tags ?? []).slice(0, TAGS_SHOWN), fact),
      notes,
    ),
    h("div.verdict", {}, figure, ratingInput(item)),
  );
}
