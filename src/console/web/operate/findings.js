// What the service found in a file.

import { h } from "../core/dom.js";
import { capitalized, count, sentence } from "../core/format.js";
import { table } from "../core/widgets.js";

const FIELD_ORDER = ["user", "item", "rating", "timestamp", "title", "tags", "available"];

/**
 * A value of the API, such as `day_first`, as words.
 * @param {string} value
 */
export const inWords = (value) => value.replaceAll("_", " ");

/** @param {Api.Format} format */
export function detected(format) {
  const { kind, gzip, encoding, delimiter, header, decimal, dates, notes } = format;
  const traits = [
    kind.toUpperCase(),
    gzip && "gzip",
    encoding,
    delimiter && `${delimiter}-separated`,
    delimiter && (header ? "with a header" : "no header"),
    decimal && `decimal ${decimal}`,
    dates && `dates: ${inWords(dates)}`,
  ];
  return [
    h(
      "ul.chips",
      { "aria-label": "Detected format" },
      ...traits.map((trait) => trait && h("li.badge", {}, trait)),
    ),
    preview(format),
    ...notes.map((note) => h("p.quiet", {}, sentence(note))),
  ];
}

/** @param {Api.Format} format */
function preview({ columns, header, preview: rows }) {
  const fields = FIELD_ORDER.filter((field) => field in columns);
  const heading = (/** @type {string} */ field) => [
    h("b", {}, capitalized(field)),
    h("small", {}, ` from ${header ? "" : "column "}${columns[field]}`),
  ];
  const cells = rows.map((row) => fields.map((field) => row[field]));
  return table("The first rows, as they were read", fields.map(heading), cells);
}

/** @param {Api.LineError[]} errors */
export function lineErrors(errors) {
  const rows = errors.map(({ line, message }) => [count(line), h("span.prose", {}, message)]);
  return errors.length > 0 && table("Bad rows", ["Line", "What is wrong"], rows);
}
