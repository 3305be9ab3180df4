// The served model's quality beside what simpler methods reach on the same data.

import { h } from "../core/dom.js";
import { counted, metric, percent } from "../core/format.js";
import { bars, empty, notice, panel } from "../core/widgets.js";

/** @typedef {[string, number | null]} Row */

/** @param {Api.Status} status */
export function qualityPanel({ model, quality }) {
  const heading = { id: "quality-title", title: "Model quality" };
  if (!quality) {
    const advice = "Until there is one, answers come from counts and means.";
    return panel(heading, empty("No model yet", advice));
  }
  if (quality.validation_rmse === null && quality.ndcg_at_10 === null) {
    const what = quality.ratings > 0 ? "ratings" : "events";
    return panel(heading, empty(`Too few ${what} to measure`, "Too little could be held out."));
  }
  const name = `Model ${model}`;
  return panel(
    heading,
    quality.ndcg_at_10 !== null && listQuality(name, quality),
    !quality.personal_lists &&
      notice("warn", "Personal lists did no better than popularity, so lists follow popularity."),
    quality.validation_rmse !== null && ratingQuality(name, quality),
    quality.together_ndcg_at_10 !== null && productPageQuality(name, quality),
    quality.context_properties.length > 0 && helpfulContext(quality.context_properties),
  );
}

/**
 * @param {string} name
 * @param {Api.Summary} quality
 */
function productPageQuality(name, { together_ndcg_at_10, counting_ndcg_at_10 }) {
  return comparison(
    { title: "Product page", unit: "NDCG@10, higher is better" },
    [
      [name, together_ndcg_at_10],
      ["Plain counting", counting_ndcg_at_10],
    ],
    "at naming the rest of a later basket from one of its items",
  );
}

/** @param {string[]} names */
function helpfulContext(names) {
  const chip = (/** @type {string} */ name) => h("li.chip", {}, h("bdi", {}, name));
  return h(
    "div.comparison",
    {},
    h("h3", {}, "Context that helps"),
    h("ul.chips", { "aria-label": "Context that helps" }, names.map(chip)),
    h(
      "p.quiet",
      {},
      "These properties of users tell what people choose. No other changes an order.",
    ),
  );
}

/**
 * @param {string} name
 * @param {Api.Summary} quality
 */
function listQuality(name, { ndcg_at_10, popularity_ndcg_at_10, trending_ndcg_at_10, replayed }) {
  /** @type {Row[]} */
  const baselines = [
    ["Most popular", popularity_ndcg_at_10],
    ["Trending", trending_ndcg_at_10],
  ];
  const strongestFirst = baselines
    .filter(([, value]) => value !== null)
    .sort(([, a], [, b]) => (b ?? 0) - (a ?? 0));
  return comparison(
    { title: "Top ten", unit: "NDCG@10, higher is better" },
    [[name, ndcg_at_10], ...strongestFirst],
    replayed ? "on a replay of the newest data in time order" : "on a random tenth of the data",
  );
}

/**
 * @param {string} name
 * @param {Api.Summary} quality
 */
function ratingQuality(name, quality) {
  return comparison(
    { title: "Rating error", unit: "RMSE, lower is better" },
    [
      [name, quality.validation_rmse],
      ["User and item means", quality.biases_rmse],
      ["Global mean", quality.global_mean_rmse],
    ],
    `on ${counted(quality.held_out, "held-out rating")}`,
  );
}

/**
 * @param {{ title: string, unit: string }} heading
 * @param {Row[]} rows The model first, then its strongest baseline.
 * @param {string} basis What it was measured on.
 */
function comparison({ title, unit }, rows, basis) {
  const verdict = difference(rows[0]?.[1], rows[1]?.[1], rows[1]?.[0] ?? "");
  return h(
    "div.comparison",
    {},
    h("h3", {}, title, " ", h("span.quiet", {}, unit)),
    bars(
      rows.map(([name, value]) => ({ name, value: value ?? 0, text: metric(value) })),
      { look: "first" },
    ),
    h("p.quiet", {}, `${verdict ? `${verdict},` : "Measured"} ${basis}.`),
  );
}

/**
 * @param {number | null | undefined} value
 * @param {number | null | undefined} baseline
 * @param {string} name
 */
function difference(value, baseline, name) {
  if (value == null || !baseline) return "";
  const change = value / baseline - 1;
  if (Math.abs(change) < 0.005) return `Level with “${name}”`;
  if (change >= 1) return `${(change + 1).toFixed(1)} times “${name}”`;
  return `${percent(Math.abs(change))} ${change < 0 ? "lower" : "higher"} than “${name}”`;
}
