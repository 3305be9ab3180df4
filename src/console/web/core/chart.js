// A chart of figures over time, as lines and as stacked columns.
//
// The shapes are an SVG that stretches to fit. The labels are HTML, so that they do not stretch.

import { h } from "./dom.js";
import { ticks } from "./ticks.js";

/**
 * @typedef {{ colour: string, values: number[] }} Series All have the same number of values.
 * @typedef {object} Chart
 * @property {string} look
 * @property {string} description What a screen reader says in its place.
 * @property {Series[]} lines The first is drawn on top.
 * @property {Series[]} [columns] The first is at the bottom of each stack.
 * @property {string[]} [hints] What the pointer reveals over each column.
 * @property {number} lowestTop The axis reaches at least this high, so that zeros have one too.
 * @property {(value: number) => string} tickText
 * @property {import("./dom.js").Child[]} captions They are spread along the foot.
 */

/** The part of its slot that a column fills. */
const COLUMN_WIDTH = 0.72;
/** More dots than this would run into each other. */
const MOST_DOTS = 62;

/** @param {Chart} chart */
export function seriesChart({ lines, columns = [], hints = [], ...chart }) {
  const slots = (lines[0] ?? columns[0])?.values.length ?? 0;
  const stacks = stacked(columns);
  const all = [...lines.flatMap(({ values }) => values), ...stacks.flat().map(({ to }) => to)];
  const axis = ticks(Math.min(0, ...all), Math.max(chart.lowestTop, ...all));
  const y = (/** @type {number} */ value) => (100 * (axis.top - value)) / (axis.top - axis.bottom);
  // Lines alone run from edge to edge. Over columns they pass through the middle of each.
  const x = (/** @type {number} */ index) =>
    columns.length > 0 ? (100 * (index + 0.5)) / slots : (100 * index) / Math.max(slots - 1, 1);
  const width = (100 * COLUMN_WIDTH) / slots;

  const line = (/** @type {Series} */ { colour, values }) => {
    const points = values.map((value, index) => `${x(index)} ${y(value)}`);
    return h(
      "g",
      { key: colour, "data-colour": colour },
      h("path.line", { d: `M${points.join("L")}` }),
      slots <= MOST_DOTS && h("path.dots", { d: points.map((point) => `M${point}h.001`).join("") }),
    );
  };
  const layer = (/** @type {Series} */ { colour }, /** @type {number} */ place) => {
    const boxes = (stacks[place] ?? []).map(
      ({ from, to }, index) => `M${x(index) - width / 2} ${y(from)}V${y(to)}h${width}V${y(from)}z`,
    );
    return h("path.column", { "data-colour": colour, d: boxes.join("") });
  };
  const hint = (/** @type {string} */ text, /** @type {number} */ index) => {
    const box = { x: (100 * index) / slots, width: 100 / slots, height: 100 };
    return h("rect.hint", box, h("title", {}, text));
  };

  const svg = { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true };
  return h(
    `figure.plot.series.${chart.look}`,
    {},
    h(
      "div.chart",
      { role: "img", "aria-label": chart.description },
      axis.values.map((value) => h("span.tick", { vars: { y: y(value) } }, chart.tickText(value))),
      h("svg", svg, columns.map(layer), lines.map(line).reverse(), hints.map(hint)),
    ),
    h("figcaption.span", {}, chart.captions),
  );
}

/**
 * Where each part of each stack begins and ends. Parts below zero are stacked downward.
 * @param {Series[]} columns
 */
function stacked(columns) {
  /** @type {{ above: number[], below: number[] }} */
  const reached = { above: [], below: [] };
  return columns.map(({ values }) =>
    values.map((value, index) => {
      const side = value < 0 ? reached.below : reached.above;
      const from = side[index] ?? 0;
      side[index] = from + value;
      return { from, to: from + value };
    }),
  );
}
