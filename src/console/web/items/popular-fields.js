// The options that only the popular list has: its period, and the type of event that it counts.

import { h } from "../core/dom.js";
import { actionTypes } from "../core/status.js";
import { select } from "../core/widgets.js";

/** @type {[string, string][]} */
export const PERIODS = [
  ["hour", "Hour"],
  ["day", "Day"],
  ["week", "Week"],
  ["month", "Month"],
  ["all", "All time"],
];

/**
 * @param {{ period?: string, type?: string }} chosen An empty text is the service's default.
 * @param {(change: { period?: string, type?: string }) => unknown} choose
 */
export function popularFields({ period = "", type = "" }, choose) {
  // The chosen type may have no events yet.
  const names = new Set([...actionTypes(), type].filter(Boolean));
  /** @type {[string, string][]} */
  const types = [...names].map((name) => [name, name]);
  return [
    h(
      "label.field",
      {},
      "Period",
      select({ value: period }, [["", "Automatic"], ...PERIODS], (next) =>
        choose({ period: next }),
      ),
    ),
    types.length > 0 &&
      h(
        "label.field",
        {},
        "Counting",
        select({ value: type }, [["", "Every pick"], ...types], (next) => choose({ type: next })),
      ),
  ];
}
