// The dialog that opens on an item and lists those like it.

import { itemAddress } from "../core/address.js";
import { call, route } from "../core/api.js";
import { h } from "../core/dom.js";
import { nameOf } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { byId, redrawAndFocus } from "../core/screen.js";
import { actionTypes } from "../core/status.js";
import { empty, facts, failure, icon } from "../core/widgets.js";
import { cover } from "../items/cover.js";
import { priceTag, ROW_FIELDS } from "../items/properties.js";
import { eventInput } from "./event-input.js";
import { addEvent, givesEvents, openingType, rater } from "./rater.js";
import { ratingInput } from "./rating-input.js";
import { liveRow } from "./row.js";

const SHOWN = 6;

/** @type {Api.Described | undefined} */
let subject;
/** @type {Remote<Api.List>} */
const similar = new Remote();

const dialog = () => /** @type {HTMLDialogElement} */ (byId("similar"));

/** @param {Api.Described} item */
export function openSimilar(item) {
  const type = openingType();
  if (type) addEvent({ item: item.item, title: item.title, type });
  subject = item;
  similar.clear();
  const query = { n: SHOWN, fields: ROW_FIELDS.join() };
  similar.load((signal) => call("GET", route`v1/items/${item.item}/similar`, { query, signal }));
  if (!dialog().open) dialog().showModal();
  redrawAndFocus("similar-title");
}

export function similarDialog() {
  const props = {
    id: "similar",
    "aria-labelledby": "similar-title",
    onclick: (/** @type {Event} */ event) => event.target === dialog() && dialog().close(),
    onclose: () => {
      // An item rated or seen in here leaves the list, along with the button that had the focus.
      if (!document.activeElement?.closest("section")) byId("list-title").focus();
    },
  };
  return h("dialog.sheet", props, subject && contents(subject));
}

/** @param {Api.Described} item */
function contents(item) {
  const items = similar.value?.items;
  const close = { type: "button", "aria-label": "Close", onclick: () => dialog().close() };
  return h(
    "div.sheet-body",
    { "aria-busy": similar.loading },
    h(
      "div.sheet-head",
      {},
      cover(item),
      h(
        "div",
        {},
        h("h2", { id: "similar-title", tabindex: -1 }, nameOf(item)),
        facts(
          priceTag(item),
          ...(item.tags ?? []),
          `id ${item.item}`,
          h("a", { href: itemAddress(item.item) }, "Inspect"),
        ),
        !givesEvents() && ratingInput(item),
      ),
      h("button.round", close, icon("close")),
    ),
    givesEvents() && eventInput(item, actionTypes()),
    failure(rater.error ?? similar.error),
    h("h3.eyebrow", {}, "Similar items"),
    items?.length === 0 && empty("Nothing similar yet", "It takes more items and a model."),
    h("ul.items", {}, ...(items ?? []).map((entry) => liveRow(entry, openSimilar))),
  );
}
