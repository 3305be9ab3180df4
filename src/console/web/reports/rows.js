// The rows of a report: their names, their sums, and their table.

import { placementAddress } from "../core/address.js";
import { h } from "../core/dom.js";
import { share } from "../core/format.js";
import { panel, table } from "../core/widgets.js";
import { generatedBadge, LIST_KINDS } from "../placements/saved.js";
import { MEASURES } from "./scope.js";

/** @param {Api.ReportRow} row */
export function rowLabel({ placement, is_source: isSource }) {
  const kind = isSource && LIST_KINDS[/** @type {Api.ListKind} */ (placement)];
  return kind ? `${kind.label}, no placement` : placement;
}

/**
 * @param {(Api.Figures | undefined)[]} parts
 * @param {Api.Measure} measure
 */
export const sumOf = (parts, measure) =>
  parts.reduce((sum, part) => sum + (part?.[measure] ?? 0), 0);

/**
 * @param {Api.Report} report
 * @param {Api.ReportRow[]} rows
 */
export function placementsPanel({ site }, rows) {
  /** @param {import("../core/dom.js").Child} name @param {Api.Figures[]} parts */
  const cells = (name, parts) => [
    name,
    ...MEASURES.map((measure) => measure.text(sumOf(parts, measure.name))),
    site.revenue ? share(sumOf(parts, "revenue") / site.revenue) : "–",
  ];
  const ofSite = MEASURES.map(({ name, text }) =>
    site[name] === undefined ? "–" : text(site[name]),
  );
  return panel(
    { id: "rows-title", title: "By placement", look: "plain.figures" },
    table(
      "Figures by placement",
      ["Placement", ...MEASURES.map(({ label }) => label), "Of the site's revenue"],
      [
        ...rows.map((row) => cells(rowName(row), [row])),
        ...(rows.length > 1 ? [cells(h("b", {}, "All lists"), rows)] : []),
        [h("b", {}, "Whole site"), ...ofSite, site.revenue ? share(1) : "–"],
      ],
    ),
    rows.some((row) => row.is_source) &&
      h(
        "p.quiet",
        {},
        "“No placement” counts the lists that were asked for without one, as this console's own are.",
      ),
  );
}

/** @param {Api.ReportRow} row */
function rowName(row) {
  const exists = !row.deleted && !row.is_source;
  return h(
    "span.row-name",
    {},
    exists ? h("a", { href: placementAddress(row.placement) }, row.placement) : rowLabel(row),
    row.deleted && h("span.badge", {}, "Deleted"),
    generatedBadge(row),
  );
}
