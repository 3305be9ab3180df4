// What most people choose, by period and by type of event.

import { status } from "../core/status.js";
import { empty, panel } from "../core/widgets.js";
import { popularFields } from "../items/popular-fields.js";
import { Listing } from "./listing.js";
import { ListOptions } from "./options.js";

const chosen = { period: "", type: "" };
const options = new ListOptions({ isPersonal: false }, loadPopular);
export const popular = new Listing();

/** @type {import("../core/address.js").Addressed} */
export const popularOptions = {
  toAddress: () => ({ ...chosen, ...options.query() }),
  fromAddress(given) {
    Object.assign(chosen, { period: given.get("period") ?? "", type: given.get("type") ?? "" });
    options.fromAddress(given);
  },
};

/** @param {Partial<typeof chosen>} [change] */
export function loadPopular(change) {
  popular.load("v1/popular", { ...Object.assign(chosen, change), ...options.query() });
}

export function popularPanel() {
  return panel(
    { id: "list-title", title: "Popular", look: "dark" },
    options.view(...popularFields(chosen, loadPopular)),
    popular.view(
      status.value?.users === 0
        ? empty("Nothing is popular yet", "It takes ratings or events.")
        : empty("Nothing to show", "No available item fits these options."),
    ),
  );
}
