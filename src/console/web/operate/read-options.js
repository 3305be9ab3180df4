// Telling the service how to read a file: answering its questions, or overruling what it detected.

import { h } from "../core/dom.js";
import { capitalized } from "../core/format.js";
import { button, fieldText, select, valueOf } from "../core/widgets.js";
import { inWords } from "./findings.js";
import { KINDS } from "./kinds.js";
import { draft, setOption } from "./upload.js";

/**
 * An option without choices is free text. `unset` is what holds when it is not detected.
 * @type {{ name: string, label: string, unset?: string, choices?: string[],
 *   only?: (typeof draft.kind)[] }[]}
 */
const OPTIONS = [
  { name: "columns", label: "Columns" },
  { name: "type", label: "Default type", only: ["events"] },
  { name: "user", label: "User of every row", unset: "none", only: ["ratings", "events"] },
  {
    name: "guests",
    label: "Orders with no customer",
    unset: "skip",
    choices: ["keep"],
    only: ["events"],
  },
  { name: "header", label: "Has a header", choices: ["true", "false"] },
  {
    name: "delimiter",
    label: "Delimiter",
    choices: ["comma", "semicolon", "tab", "space", "pipe", "::"],
  },
  { name: "encoding", label: "Encoding" },
  {
    name: "decimal",
    label: "Decimal mark",
    choices: ["point", "comma"],
  },
  { name: "dates", label: "Dates", choices: ["day_first", "month_first", "unix", "excel"] },
  { name: "ids", label: "Ids", choices: ["exact", "whole"] },
  { name: "tag_separator", label: "Tag separator", unset: "|", only: ["items"] },
  {
    name: "merge",
    label: "Merge entries",
    unset: "false",
    choices: ["true"],
    only: ["items", "users"],
  },
  {
    name: "properties",
    label: "Columns to keep as properties",
    unset: "all",
    only: ["items", "users"],
  },
  {
    name: "missing",
    label: "Items that the file lacks",
    unset: "keep",
    choices: ["hide"],
    only: ["items"],
  },
  {
    name: "force",
    label: "Hide even over half",
    unset: "false",
    choices: ["true"],
    only: ["items"],
  },
  { name: "table", label: "Table, sheet or file" },
  { name: "on_error", label: "On a bad row", unset: "fail", choices: ["skip"] },
];

/** @param {NonNullable<Api.Problem["question"]>} question */
export function answers({ option, choices }) {
  if (option === "columns") return columnPicker(choices);
  const known = OPTIONS.find(({ name }) => name === option);
  const label = known?.label ?? option;
  // Free text, such as a sheet's name, is shown as it is written.
  const answer = (/** @type {string} */ choice) =>
    button(known?.choices ? capitalized(inWords(choice)) : choice, () => setOption(option, choice));
  const props = { role: "group", "aria-label": label };
  return h("div.controls", props, h("strong", {}, `${label}:`), choices.map(answer));
}

/** @param {string[]} firstRow */
function columnPicker(firstRow) {
  const { fields, required } = KINDS[draft.kind];
  const isRequired = (/** @type {string} */ field) =>
    fields.indexOf(field) < required &&
    !(field === "user" && (draft.options.user || draft.options.guests));
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const picked = fields.map((field) => fieldText(event, field) || "-");
    setOption("columns", picked.join(",").replace(/(,-)+$/, ""));
  };
  // Positions, since a name may hold a comma or stand twice.
  const columns = firstRow.map((name, at) =>
    h("option", { value: `${at + 1}` }, name || `${at + 1}`),
  );
  const picker = (/** @type {string} */ field) =>
    h(
      "label.field",
      {},
      capitalized(field),
      h(
        "select",
        { name: field, required: isRequired(field) },
        h("option", { value: "" }, isRequired(field) ? "Choose" : "None"),
        columns,
      ),
    );
  return h(
    "form.fields",
    { onsubmit },
    fields.map(picker),
    h("div.whole-row", {}, h("button.primary", {}, "Use these columns")),
  );
}

export function readingOptions() {
  const fitting = OPTIONS.filter(({ only }) => only?.includes(draft.kind) ?? true);
  return h(
    "details",
    {},
    h("summary", {}, "Reading options"),
    h("div.fields", {}, fitting.map(optionField)),
  );
}

/** @param {(typeof OPTIONS)[number]} option */
function optionField({ name, label, unset = "automatic", choices }) {
  const value = draft.options[name] ?? "";
  const set = (/** @type {string} */ next) => setOption(name, next);
  /** @type {[string, string][] | undefined} */
  const offered = choices?.map((choice) => [choice, inWords(choice)]);
  const placeholder = name === "columns" ? KINDS[draft.kind].fields.join(",") : unset;
  const onchange = (/** @type {Event} */ event) => set(valueOf(event));
  return h(
    "label.field",
    { key: name },
    label,
    offered
      ? select({ name, value }, [["", unset], ...offered], set)
      : h("input", { name, value, placeholder, autocomplete: "off", onchange }),
  );
}
