// What most people choose, by period and by type of event.

import { h } from "../core/dom.js";
import { eventTypes } from "../core/status.js";
import { empty, panel, select } from "../core/widgets.js";
import { Listing } from "./listing.js";

/** @type {[string, string][]} */
export const PERIODS = [
  ["hour", "Hour"],
  ["day", "Day"],
  ["week", "Week"],
  ["month", "Month"],
  ["all", "All time"],
];

const chosen = { period: "", type: "" };
export const popular = new Listing();

/** @param {Partial<typeof chosen>} [change] */
export function loadPopular(change) {
  popular.load("v1/popular", { ...Object.assign(chosen, change) });
}

export function popularPanel() {
  /** @type {[string, string][]} */
  const types = eventTypes().map((type) => [type, type]);
  return panel(
    { id: "list-title", title: "Popular", look: "dark" },
    h(
      "div.option-row",
      {},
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
          select({ value: chosen.type }, [["", "Everything"], ...types], (type) =>
            loadPopular({ type }),
          ),
        ),
    ),
    popular.view(empty("Nothing is popular yet", "It takes ratings or events.")),
  );
}
