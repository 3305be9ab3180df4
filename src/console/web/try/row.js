// An item's row on this page: its title opens it, and it takes a rating or an event.

import { h } from "../core/dom.js";
import { nameOf } from "../core/format.js";
import { itemRow } from "../items/item-row.js";
import { eventInput, typesInRow } from "./event-input.js";
import { givesEvents } from "./rater.js";
import { ratingInput } from "./rating-input.js";

/**
 * @param {Api.Described} item
 * @param {(item: Api.Described) => void} open
 * @param {import("../items/item-row.js").Parts} [parts]
 */
export function liveRow(item, open, parts) {
  const props = {
    type: "button",
    title: "Show similar items",
    "aria-haspopup": "dialog",
    onclick: () => open(item),
  };
  return itemRow(item, {
    ...parts,
    title: h("button.title", props, h("bdi", {}, nameOf(item))),
    control: givesEvents() ? eventInput(item, typesInRow()) : ratingInput(item),
  });
}
