// The served model's quality beside what simpler methods reach on the same ratings.

import { h } from "../core/dom.js";
import { counted, metric, percent } from "../core/format.js";
import { empty, notice, panel } from "../core/widgets.js";

/** @param {Api.Status} status */
export function qualityPanel({ model, quality }) {
  const heading = { id: "quality-title", title: "Model quality" };
  if (!quality) {
    return panel(heading, empty("No model yet", "Until there is one, answers come from means."));
  }
  if (quality.validation_rmse == null) {
    return panel(heading, empty("Too few ratings to measure", "None could be held out."));
  }
  const name = `Model ${model}`;
  return panel(
    { ...heading, aside: h("p.quiet", {}, `on ${counted(quality.held_out, "held-out rating")}`) },
    comparison("Rating error", "RMSE, lower is better", [
      [name, quality.validation_rmse],
      ["User and item means", quality.biases_rmse],
      ["Global mean", quality.global_mean_rmse],
    ]),
    quality.ndcg_at_10 != null &&
      comparison("Top ten", "NDCG@10, higher is better", [
        [name, quality.ndcg_at_10],
        ["Most popular", quality.popularity_ndcg_at_10],
      ]),
    quality.personal_lists === false &&
      notice("warn", "Personal lists did no better than popularity, so lists follow popularity."),
  );
}

/**
 * @param {string} title
 * @param {string} unit
 * @param {[string, number | null][]} rows The model first, then its strongest baseline.
 */
function comparison(title, unit, rows) {
  const longest = Math.max(...rows.map(([, value]) => value ?? 0)) || 1;
  const bar = (/** @type {[string, number | null]} */ [name, value]) =>
    h(
      "div",
      { vars: { share: (value ?? 0) / longest } },
      h("dt", {}, name),
      h("dd", {}, metric(value)),
    );
  return h(
    "div.comparison",
    {},
    h("h3", {}, title, " ", h("span.quiet", {}, unit)),
    h("dl.bars", {}, rows.map(bar)),
    h("p.quiet", {}, difference(rows[0]?.[1], rows[1]?.[1], rows[1]?.[0] ?? "")),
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
  if (Math.abs(change) < 0.005) return `Level with “${name}”.`;
  if (change >= 1) return `${(change + 1).toFixed(1)} times “${name}”.`;
  return `${percent(Math.abs(change))} ${change < 0 ? "lower" : "higher"} than “${name}”.`;
}
