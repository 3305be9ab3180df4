// The live hit rate: how often what people picked stood in their top ten, beside plain popularity.

import { h } from "../core/dom.js";
import { counted, moment, share } from "../core/format.js";
import { empty, panel } from "../core/widgets.js";
import { ticks } from "./ticks.js";

/** @type {{ field: "hit_rate" | "popular_hit_rate", label: string, colour: string }[]} */
const SERIES = [
  { field: "hit_rate", label: "In their own top ten", colour: "own" },
  { field: "popular_hit_rate", label: "In the popular ten", colour: "popular" },
];
/** The axis reaches at least this high, so that a rate of nothing has one too. */
const LOWEST_TOP = 0.04;

/** @param {Api.Status} status */
export function livePanel({ live }) {
  const heading = { id: "live-title", title: "Live hit rate" };
  if (live.picks === 0) {
    const advice =
      "As events and good ratings arrive one by one, this shows how often the item already stood in that user's top ten. Imports do not count.";
    return panel(heading, empty("No picks yet", advice));
  }
  const figure = (/** @type {(typeof SERIES)[number]} */ { field, label, colour }) =>
    h("div", { "data-colour": colour }, h("dt", {}, label), h("dd", {}, share(live[field] ?? 0)));
  return panel(
    { ...heading, aside: h("p.quiet", {}, `of ${counted(live.picks, "recent pick")}`) },
    h("dl.rates", {}, SERIES.map(figure)),
    live.history.length > 1
      ? chart(live.history)
      : h("p.quiet", {}, "The plot begins with a few more picks."),
  );
}

/** @param {Api.LiveSlice[]} slices Oldest first, and at least two. */
function chart(slices) {
  const highest = Math.max(...slices.flatMap((slice) => SERIES.map(({ field }) => slice[field])));
  const { values, top } = ticks(0, Math.max(highest, LOWEST_TOP));
  const y = (/** @type {number} */ rate) => (100 * (top - rate)) / top;
  const x = (/** @type {number} */ index) => (100 * index) / (slices.length - 1);

  const line = (/** @type {(typeof SERIES)[number]} */ { field, colour }) => {
    const points = slices.map((slice, index) => `${x(index)} ${y(slice[field])}`);
    return h(
      "g",
      { key: field, "data-colour": colour },
      h("path.line", { d: `M${points.join("L")}` }),
      h("path.dots", { d: points.map((point) => `M${point}h.001`).join("") }),
    );
  };
  const ends = slices.filter((_, index) => index === 0 || index === slices.length - 1);
  const course = (/** @type {(typeof SERIES)[number]} */ { field, label }) =>
    `${label}: from ${ends.map((slice) => share(slice[field])).join(" to ")}.`;
  const days = new Set(ends.map(({ until }) => new Date(until).toDateString()));
  const when = (/** @type {string} */ until) =>
    days.size === 1 ? new Date(until).toLocaleTimeString() : moment(until);
  const svg = { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true };
  return h(
    "figure.plot.live",
    {},
    h(
      "div.chart",
      { role: "img", "aria-label": SERIES.map(course).join(" ") },
      values.map((rate) => h("span.tick", { vars: { y: y(rate) } }, `${Math.round(100 * rate)}%`)),
      // The last is drawn on top.
      h("svg", svg, SERIES.map(line).reverse()),
    ),
    h(
      "figcaption.span",
      {},
      ends.map(({ until }) => h("time", { datetime: until }, when(until))),
    ),
  );
}
