// What the service found in a file.

import { h } from "../core/dom.js";
import { capitalized, count, given, sentence } from "../core/format.js";
import { bars, notice, table } from "../core/widgets.js";
import { forConsole } from "./kinds.js";

const FIELD_ORDER = [
  "user",
  "item",
  "rating",
  "type",
  "timestamp",
  "value",
  "title",
  "tags",
  "available",
  "properties",
];

/**
 * A value of the API, such as `day_first`, as words.
 * @param {string} value
 */
export const inWords = (value) => value.replaceAll("_", " ");

/** @param {Api.Format} format */
export function detected(format) {
  const { kind, gzip, zip, encoding, delimiter, header, decimal, dates } = format;
  const traits = [
    kind.toUpperCase(),
    gzip && "gzip",
    zip && "zip",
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
  ];
}

/**
 * What the rows hold: the range and the commonest of their ratings, or their types of event.
 * @param {Api.Format} format
 */
export function contents({ values, types }) {
  if (values) {
    const { min, max, commonest } = values;
    const title =
      min === max ? `Every rating is ${given(min)}` : `Ratings from ${given(min)} to ${given(max)}`;
    return tally(
      title,
      "commonest first",
      commonest.map((common) => [given(common.value), common.count]),
    );
  }
  const counts = Object.entries(types ?? {}).sort(([, a], [, b]) => b - a);
  return counts.length > 0 && tally("Events by type", "", counts);
}

/**
 * @param {string} title
 * @param {string} remark
 * @param {[string, number][]} counts
 */
function tally(title, remark, counts) {
  const rows = counts.map(([name, value]) => ({ name, value, text: count(value) }));
  return h(
    "div.comparison",
    {},
    h("h3", {}, title, " ", h("span.quiet", {}, remark)),
    bars(rows, { look: "even" }),
  );
}

/**
 * What the service left out, guessed or found odd.
 * @param {Api.Format} format
 */
export function remarks({ notes }) {
  const lines = notes.map((note) => h("p.remark", {}, sentence(forConsole(note))));
  return lines.length > 0 && notice("warn", ...lines);
}

/** @param {Api.Format} format */
function preview({ columns, header, preview: rows }) {
  const fields = FIELD_ORDER.filter(
    (field) => field in columns || rows.some((row) => field in row),
  );
  const origin = (/** @type {string} */ field) => {
    if (field in columns) return `${header ? "" : "column "}${columns[field]}`;
    return field === "properties" ? "the other columns" : "no column";
  };
  const heading = (/** @type {string} */ field) => [
    h("b", {}, capitalized(field)),
    h("small", {}, ` from ${origin(field)}`),
  ];
  const cells = rows.map((row) => fields.map((field) => row[field]));
  return table("The first rows, as they were read", fields.map(heading), cells);
}

/** @param {Api.LineError[]} errors */
export function lineErrors(errors) {
  const rows = errors.map(({ line, message }) => [
    count(line),
    h("span.prose", {}, forConsole(message)),
  ]);
  return errors.length > 0 && table("Bad rows", ["Line", "What is wrong"], rows);
}
