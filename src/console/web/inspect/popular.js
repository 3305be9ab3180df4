// What most people choose, by period and by type of event.

import { h } from "../core/dom.js";
import { actionTypes, status } from "../core/status.js";
import { empty, panel, select } from "../core/widgets.js";
import { Listing } from "./listing.js";
import { ListOptions } from "./options.js";

/** @type {[string, string][]} */
export const PERIODS = [
  ["hour", "Hour"],
  ["day", "Day"],
  ["week", "Week"],
  ["month", "Month"],
  ["all", "All time"],
];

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
  /** @type {[string, string][]} */
  const types = actionTypes().map((type) => [type, type]);
  return panel(
    { id: "list-title", title: "Popular", look: "dark" },
    options.view(
      h(
        "label.field",
        {},
        "Period",
        select({ value: chosen.period }, [["", "Automatic"], ...PERIODS], (period) =>
          loadPopular({ period }),
        ),
      ),
      types.length > 0 &&
        h(
          "label.field",
          {},
          "Counting",
          select({ value: chosen.type }, [["", "Every pick"], ...types], (type) =>
            loadPopular({ type }),
          ),
        ),
    ),
    popular.view(
      status.value?.users === 0
        ? empty("Nothing is popular yet", "It takes ratings or events.")
        : empty("Nothing to show", "No available item fits these options."),
    ),
  );
}
