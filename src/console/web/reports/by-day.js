// One figure of a report day by day, with the placements stacked beneath the whole site's line.

import { seriesChart } from "../core/chart.js";
import { dayName } from "../core/days.js";
import { h } from "../core/dom.js";
import { compact } from "../core/format.js";
import { redraw } from "../core/screen.js";
import { panel, segments, table } from "../core/widgets.js";
import { rowLabel, sumOf } from "./rows.js";
import { MEASURES, scope } from "./scope.js";

/** @typedef {import("../core/chart.js").Series & { label: string }} Named */

/** Any further placements share one colour. */
const COLOURS = 5;
/** With this, the marks on the axis are whole numbers. */
const LOWEST_TOP = 4;

/**
 * @param {Api.Report} report
 * @param {Api.ReportRow[]} rows
 */
export function byDayPanel(report, rows) {
  // Unless one is chosen, it is the figure nearest to money that is not all zeros.
  const measure =
    MEASURES.find(({ name }) => name === scope.measure) ??
    MEASURES.find(({ name }) => name === "lists" || sumOf(rows, name) !== 0);
  if (!measure) return undefined;
  const { name, label, text } = measure;
  const days = report.site.days.map(({ day }) => day);
  const columns = layers(report, rows, name);
  const ofSite = report.site.days.map((day) => day[name] ?? 0);
  const lines =
    name in report.site ? [{ label: "Whole site", colour: "site", values: ofSite }] : [];
  const all = [...columns, ...lines];

  const figuresOn = (/** @type {number} */ index) =>
    all.map(({ values }) => text(values[index] ?? 0));
  const hint = (/** @type {string} */ day, /** @type {number} */ index) =>
    [
      dayName(day),
      ...all.map((series) => `${series.label}: ${text(series.values[index] ?? 0)}`),
    ].join("\n");
  const total = (/** @type {Named} */ { values }) =>
    text(values.reduce((sum, value) => sum + value, 0));
  const choose = (/** @type {string} */ next) => {
    scope.measure = next;
    redraw();
  };
  /** @type {[string, string][]} */
  const choices = MEASURES.map((choice) => [choice.name, choice.label]);

  return panel(
    {
      id: "days-title",
      title: "By day",
      look: "plain.figures",
      aside: segments("Figure", choices, name, choose),
    },
    seriesChart({
      look: "days",
      description: `${label} by day. In all: ${all.map((series) => `${series.label} ${total(series)}`).join("; ")}.`,
      columns,
      lines,
      hints: days.map(hint),
      lowestTop: LOWEST_TOP,
      tickText: compact,
      captions: [...new Set([report.from, report.to])].map((day) =>
        h("time", { datetime: day }, dayName(day)),
      ),
    }),
    h(
      "ul.stages",
      { "aria-label": "Colours" },
      all.map((series) => h("li", { "data-colour": series.colour }, series.label)),
    ),
    h(
      "details",
      {},
      h("summary", {}, "The same as a table"),
      table(
        `${label} by day`,
        ["Day (UTC)", ...all.map((series) => series.label)],
        days.map((day, index) => [dayName(day), ...figuresOn(index)]).reverse(),
      ),
    ),
  );
}

/**
 * A row's colour follows from its place in the whole report, so it is the same for every figure.
 * @param {Api.Report} report
 * @param {Api.ReportRow[]} rows
 * @param {Api.Measure} measure
 * @returns {Named[]}
 */
function layers({ site }, rows, measure) {
  const byDay = (/** @type {Api.ReportRow[]} */ summed) =>
    site.days.map((_, index) =>
      sumOf(
        summed.map((row) => row.days[index]),
        measure,
      ),
    );
  const counts = (/** @type {Api.ReportRow} */ row) => rows.length === 1 || row[measure] !== 0;
  const own = rows
    .slice(0, COLOURS)
    .flatMap((row, place) =>
      counts(row) ? { label: rowLabel(row), colour: `row-${place}`, values: byDay([row]) } : [],
    );
  const others = rows.slice(COLOURS).filter(counts);
  if (others.length === 0 && own.length > 0) return own;
  const label = own.length > 0 ? "All others" : "All lists";
  return [...own, { label, colour: "others", values: byDay(others) }];
}
