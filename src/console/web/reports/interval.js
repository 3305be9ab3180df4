// How much better or worse than the control each variant is, drawn as a range around its estimate.

import { h } from "../core/dom.js";
import { change } from "../core/format.js";

/** @type {Record<string, string>} */
export const VERDICT_TONES = { better: ".good", worse: ".bad", undecided: "" };
/** The scale reaches at least this far to each side. */
const SHORTEST_REACH = 0.05;
/** Leaves some room beyond the widest range. */
const MARGIN = 1.1;

/**
 * Nothing while no range can be worked out.
 * @param {Api.Variant[]} variants The first is the control.
 */
export function intervals([control, ...others]) {
  const ranges = others.flatMap(({ name, verdict, lift, low, high }) =>
    lift === null || low === null || high === null ? [] : { name, verdict, lift, low, high },
  );
  if (!control || ranges.length === 0) return undefined;
  const reach =
    MARGIN * Math.max(SHORTEST_REACH, ...ranges.flatMap(({ low, high }) => [-low, high]));
  const x = (/** @type {number} */ lift) => Math.min(Math.max(50 + (50 * lift) / reach, 0), 100);

  const row = (/** @type {(typeof ranges)[number]} */ { name, verdict, lift, low, high }) =>
    h(
      "li",
      { key: name },
      h(
        "p",
        {},
        h("b", {}, name),
        ` ${change(lift)} `,
        h("span.quiet", {}, `between ${change(low)} and ${change(high)}`),
      ),
      h(
        `div.interval${VERDICT_TONES[verdict ?? "undecided"]}`,
        { "aria-hidden": true, vars: { low: x(low), high: x(high), lift: x(lift) } },
        h("span.range"),
        h("span.estimate"),
      ),
    );
  return h(
    "figure.intervals",
    {},
    h("ul", { "aria-label": `Against ${control.name}` }, ranges.map(row)),
    h(
      "figcaption",
      { "aria-hidden": true },
      h("span", {}, "← worse"),
      h("span", {}, `same as ${control.name}`),
      h("span", {}, "better →"),
    ),
  );
}
