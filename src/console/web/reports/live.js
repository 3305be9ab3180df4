// The live hit rate: how often what people picked stood in their top ten, beside the trending ten.

import { seriesChart } from "../core/chart.js";
import { h } from "../core/dom.js";
import { counted, moment, percent, share } from "../core/format.js";
import { empty, panel } from "../core/widgets.js";

/** @type {{ field: Exclude<keyof Api.LiveSlice, "until">, label: string, colour: string }[]} */
const SERIES = [
  { field: "hit_rate", label: "In their own top ten", colour: "own" },
  { field: "trending_hit_rate", label: "In the trending ten", colour: "trending" },
  { field: "popular_hit_rate", label: "In the all-time ten", colour: "popular" },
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
    h(
      "p.quiet",
      {},
      "How often the item that somebody has just picked was already on a list. Personal lists are worth having if they beat the trending one, which is the same for everybody.",
    ),
    h("dl.rates", {}, SERIES.map(figure)),
    live.history.length > 1
      ? chart(live.history)
      : h("p.quiet", {}, "The plot begins with a few more picks."),
  );
}

/** @param {Api.LiveSlice[]} slices Oldest first, and at least two. */
function chart(slices) {
  const ends = slices.filter((_, index) => index === 0 || index === slices.length - 1);
  const course = (/** @type {(typeof SERIES)[number]} */ { field, label }) =>
    `${label}: from ${ends.map((slice) => share(slice[field])).join(" to ")}.`;
  const days = new Set(ends.map(({ until }) => new Date(until).toDateString()));
  const when = (/** @type {string} */ until) =>
    days.size === 1 ? new Date(until).toLocaleTimeString() : moment(until);
  return seriesChart({
    look: "live",
    description: SERIES.map(course).join(" "),
    lines: SERIES.map(({ field, colour }) => ({
      colour,
      values: slices.map((slice) => slice[field]),
    })),
    lowestTop: LOWEST_TOP,
    tickText: percent,
    captions: ends.map(({ until }) => h("time", { datetime: until }, when(until))),
  });
}
