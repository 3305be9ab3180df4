// "Reports": what the lists have earned, the experiments that show what they add, and the live hit rate.

import { call, ownWrites } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { counts, empty, explanation, notice } from "../core/widgets.js";
import { complaints } from "../items/filter-form.js";
import { loadPlacements, placements, saved } from "../placements/saved.js";
import { byDayPanel } from "./by-day.js";
import { experiments, loadExperiments } from "./experiment-list.js";
import { experimentsPanel } from "./experiments.js";
import { livePanel } from "./live.js";
import { placementsPanel, rowLabel, sumOf } from "./rows.js";
import { chosenDays, MEASURES, scope, scopeFields, scopeInAddress } from "./scope.js";
import { startPanel } from "./start.js";

/** A report takes far more work than a status, so it is asked for less often. */
const RELOAD_MS = 10_000;

/** @type {Remote<Api.Report>} Of all placements, so that choosing one takes no request. */
const report = new Remote();
let loadedAt = -Infinity;

function loadReport() {
  const query = { ...chosenDays(), ...ownWrites() };
  report.load((signal) => call("GET", "v1/reports", { query, signal }));
}

/** @type {import("../core/screen.js").Page} */
export const reportsPage = {
  hash: "#reports",
  label: "Reports",
  heading: () => "See what your lists earn.",
  addressed: [scopeInAddress],

  refresh(_, { entering }) {
    const parts = [report, experiments, saved];
    const isDue = performance.now() - loadedAt > RELOAD_MS || parts.some((part) => part.needsRetry);
    if (!entering && (!isDue || parts.some((part) => part.loading))) return;
    loadedAt = performance.now();
    loadReport();
    loadExperiments();
    loadPlacements();
  },

  view(status) {
    /** @type {[string, string][]} */
    const choices = (report.value?.placements ?? []).map((row) => [row.placement, rowLabel(row)]);
    const { from, to } = chosenDays();
    return [
      scopeFields(choices, loadReport),
      ...(to && from > to
        ? [notice("bad", "The last day is before the first day.")]
        : complaints(report)),
      // After a failure, the last report would pass for that of these days.
      report.value && !report.error && h("div.stack", {}, figures(report.value)),
      h(
        "div.columns.wide-first",
        {},
        experimentsPanel(),
        h("div.stack", {}, startPanel(), livePanel(status)),
      ),
    ];
  },
};

/** @param {Api.Report} shown */
function figures(shown) {
  const rows = shown.placements.filter((row) => [row.placement, ""].includes(scope.placement));
  const hasCounts = MEASURES.some(({ name }) => sumOf(rows, name) !== 0);
  if (!hasCounts)
    return [
      h("div.panel.plain", {}, nothingYet()),
      Boolean(shown.site.purchases) && placementsPanel(shown, rows),
    ];
  return [
    counts(MEASURES.map((measure) => total(shown, rows, measure))),
    explanation(
      h("b", {}, "Credited revenue is not added revenue. "),
      `A purchase is credited to the list on which the buyer last clicked that item, within ${counted(shown.window_days, "day")}. Many would have bought it anyway. Only an experiment shows what a list adds.`,
    ),
    rows.some((row) => row.generated) &&
      explanation(
        h("b", {}, "Generated figures. "),
        "The demo made up these shoppers and their orders. They say nothing about a real shop.",
      ),
    sumOf(rows, "clicks") === 0 &&
      explanation(
        h("b", {}, "No clicks yet. "),
        "They are counted once your site sends each reply's ",
        h("code", {}, "list"),
        " with the event of a click. Ask your developer.",
      ),
    placements().length === 0 && saved.value && explanation(...firstStep()),
    byDayPanel(shown, rows),
    placementsPanel(shown, rows),
  ];
}

/**
 * @param {Api.Report} shown
 * @param {Api.ReportRow[]} rows
 * @param {(typeof MEASURES)[number]} measure
 * @returns {[string, string, string]}
 */
function total({ site }, rows, { name, label, text }) {
  const ofSite = site[name];
  const value = text(sumOf(rows, name));
  if (ofSite !== undefined) return [label, value, `credited, of the site's ${text(ofSite)}`];
  return [label, value, name === "lists" ? "served to your site" : "on items in lists"];
}

const firstStep = () => [
  h("a", { href: "#placements" }, "Create a placement"),
  " for each place on your site that shows a list, and give your developer the line that fetches it.",
];

function nothingYet() {
  if (placements().length === 0) return empty("Nothing to report yet", ...firstStep());
  return empty(
    "No lists in these days",
    "Choose other days, or give your developer the line that fetches a list. It stands on the page of each of your ",
    h("a", { href: "#placements" }, "placements"),
    ".",
  );
}
