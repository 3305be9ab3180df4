// Validation error after each epoch, with a colour for each stage.
//
// The lines are an SVG that stretches to fit. The labels are HTML, so that they do not stretch.

import { h } from "../core/dom.js";
import { duration, metric } from "../core/format.js";
import { ticks } from "../core/ticks.js";

/** @typedef {{ stage: string, epoch: number, error: number }} Point */

/** Leaves room on the right while the first epochs come in. */
const FEWEST_SLOTS = 8;
const STAGE_COLOURS = 4;
/** It keeps the first colour to itself, so that a refinement has the same colour without it. */
const PRETRAINING = "plfa";

/**
 * @param {Api.Job} job
 * @param {number | null | undefined} baseline The error of user and item means.
 * @param {boolean} learnsRatings Otherwise there is no error to plot, and only the stages show.
 */
export function plot(job, baseline, learnsRatings) {
  const points = job.history.flatMap(({ stage, epoch, validation_rmse: error }) =>
    error === null ? [] : [{ stage, epoch, error }],
  );
  const names = [...new Set([PRETRAINING, ...job.stages.map(({ name }) => name)])];
  const colourOf = (/** @type {string} */ name) => names.indexOf(name) % STAGE_COLOURS;
  const hasChart = learnsRatings || points.length > 0;
  return h(
    "figure.plot",
    {},
    h("figcaption.eyebrow", {}, hasChart ? "Validation error (RMSE) by epoch" : "Time by stage"),
    hasChart &&
      (points.length > 0
        ? chart(points, baseline, colourOf)
        : h("p.chart.blank", {}, whyBlank(job))),
    h(
      "ol.stages",
      { "aria-label": "Stages" },
      job.stages.map((stage) => stageRow(stage, points, colourOf(stage.name))),
    ),
  );
}

/** @param {Api.Job} job */
function whyBlank({ history, state }) {
  if (history.length > 0) return "Too few ratings to hold any out, so there is no error to plot.";
  return ["queued", "running"].includes(state) ? "Waiting for the first epoch." : "No epochs ran.";
}

/**
 * @param {Api.Stage} stage
 * @param {Point[]} points
 * @param {number} colour
 */
function stageRow({ name, seconds, validation_rmse }, points, colour) {
  const plotted = points.some(({ stage }) => stage === name);
  const facts = [duration(seconds), plotted && metric(validation_rmse)].filter(Boolean).join(" · ");
  return h("li", { "data-colour": plotted && `${colour}` }, h("b", {}, name), ` ${facts}`);
}

/**
 * @param {Point[]} points
 * @param {number | null | undefined} baseline
 * @param {(stage: string) => number} colourOf
 */
function chart(points, baseline, colourOf) {
  const errors = points.map(({ error }) => error);
  const { values, digits, bottom, top } = ticks(Math.min(...errors), Math.max(...errors));
  const showsBaseline = baseline != null && baseline >= bottom && baseline <= top;
  const x = (/** @type {number} */ index) =>
    (100 * (index + 0.5)) / Math.max(points.length, FEWEST_SLOTS);
  const y = (/** @type {number} */ error) => (100 * (top - error)) / (top - bottom);

  const series = [...new Set(points.map(({ stage }) => stage))].map((name) => {
    const own = points.flatMap(({ stage }, index) => (stage === name ? [index] : []));
    const at = (/** @type {number} */ index) => `${x(index)} ${y(errors[index] ?? 0)}`;
    // A stage's line starts where the one before it ended.
    const line = [Math.max((own[0] ?? 0) - 1, 0), ...own];
    return h(
      "g",
      { key: name, "data-colour": `${colourOf(name)}` },
      h("path.line", { d: `M${line.map(at).join("L")}` }),
      h("path.dots", { d: own.map((index) => `M${at(index)}h.001`).join("") }),
    );
  });

  const label =
    `Validation error went from ${metric(errors[0])} to ${metric(errors.at(-1))} ` +
    `in ${points.length} epochs.`;
  return h(
    "div.chart",
    { role: "img", "aria-label": label },
    values.map((value) => h("span.tick", { vars: { y: y(value) } }, value.toFixed(digits))),
    showsBaseline && h("span.baseline", { vars: { y: y(baseline) } }, "user and item means"),
    h("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true }, series),
  );
}
