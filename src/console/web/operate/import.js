// The import panel.

import { h } from "../core/dom.js";
import { counted, percent, sentence, size } from "../core/format.js";
import { redraw } from "../core/screen.js";
import { button, icon, notice, panel, progress, segments } from "../core/widgets.js";
import { contents, detected, lineErrors, remarks } from "./findings.js";
import { forConsole, KINDS, suggestedKind } from "./kinds.js";
import { answers, readingOptions } from "./read-options.js";
import { check, chooseFile, draft, setOption, store } from "./upload.js";

let hovering = false;

// A file dropped beside the panel would otherwise replace the page, and end an upload with it.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => carriesFiles(event) && event.preventDefault());
}
addEventListener("beforeunload", (event) => draft.outcome.loading && event.preventDefault());

/** @param {Event} event */
function carriesFiles(event) {
  return event instanceof DragEvent && event.dataTransfer?.types.includes("Files");
}

/** @param {DragEvent} event */
function onDrag(event) {
  const file = event.type === "drop" ? event.dataTransfer?.files[0] : undefined;
  if (file && !draft.outcome.loading) chooseFile(file);
  hovering = event.type === "dragover";
  redraw();
}

/** @param {number} rows */
const countedRows = (rows) => counted(rows, KINDS[draft.kind].noun);

/**
 * Rows are also skipped for holding nothing to store, as an order line without a customer does.
 * @param {Api.Import} reply
 */
const skippedRows = ({ skipped, errors }) =>
  counted(skipped, skipped === errors.length ? "bad row" : "row");

/** @param {number} hidden */
const lacking = (hidden) => `${counted(hidden, "item")} that the file lacks`;

export function importPanel() {
  const props = { ondragover: onDrag, ondragleave: onDrag, ondrop: onDrag };
  return panel(
    { id: "import-title", title: "Import" },
    h(
      "div.import",
      { ...props, "data-hovering": hovering },
      draft.file ? [fileLine(draft.file), ...stage(draft.file)] : dropZone(),
    ),
  );
}

function dropZone() {
  const onchange = (/** @type {Event} */ event) =>
    chooseFile(/** @type {HTMLInputElement} */ (event.target).files?.[0]);
  return h(
    "label.drop",
    {},
    icon("upload"),
    h("strong", {}, "Drop a file, or choose one"),
    h(
      "span.quiet",
      {},
      " Events, orders, ratings, a catalogue or users, as CSV, JSON, Excel or Parquet, packed or not. You see how it reads before anything is stored.",
    ),
    h("input", { type: "file", onchange }),
  );
}

/** @param {File} file */
function fileLine(file) {
  const remove = { type: "button", "aria-label": "Remove the file" };
  return h(
    "div.file",
    {},
    icon("file"),
    h("p", {}, h("strong", {}, file.name), " ", h("span.quiet", {}, size(file.size))),
    !draft.outcome.loading &&
      h("button.round", { ...remove, onclick: () => chooseFile(undefined) }, icon("close")),
  );
}

/**
 * @param {File} file
 * @returns {import("../core/dom.js").Child[]}
 */
function stage(file) {
  const { dryRun, outcome, kind } = draft;
  if (outcome.loading) return importing();
  if (outcome.value) return imported(outcome.value);
  const kinds = /** @type {[typeof kind, string][]} */ (
    Object.entries(KINDS).map(([name, { label }]) => [name, label])
  );
  const problem = (outcome.error ?? dryRun.error)?.problem;
  return [
    h(
      "div",
      {},
      segments("The file holds", kinds, kind, (other) => chooseFile(file, other)),
    ),
    h(
      "div.findings",
      {},
      dryRun.loading && transfer("Checking"),
      problem ? refused(problem) : dryRun.value && ready(dryRun.value),
    ),
    readingOptions(),
  ];
}

/** @param {string} activity */
function transfer(activity) {
  const sent = draft.sent < 1 ? draft.sent : undefined;
  const text = sent === undefined ? `${activity}…` : `${activity}… ${percent(sent)} sent`;
  return h("div.transfer", {}, h("p.quiet", {}, text), progress(activity, sent));
}

function importing() {
  // Once the whole file is sent, the service may store it whether or not the page waits.
  return [transfer("Importing"), draft.sent < 1 && h("div", {}, button("Stop", check))];
}

/**
 * The way on for a file that the service takes for another kind.
 * @param {string[]} messages
 */
function otherKind(messages) {
  const kind = suggestedKind(messages);
  if (!kind || kind === draft.kind) return undefined;
  return button(`Read it as ${kind}`, () => chooseFile(draft.file, kind));
}

/**
 * The way on for a file of which the service says that its guests could be kept.
 * @param {string[]} messages
 */
function keepGuests(messages) {
  const isOffered = draft.kind === "events" && messages.some((it) => it.includes("guests=keep"));
  if (!isOffered || draft.options.guests) return undefined;
  return button("Keep the guests' orders", () => setOption("guests", "keep"));
}

/** @param {Api.Import} reply */
function ready(reply) {
  const { accepted, skipped, hidden = 0, errors, format } = reply;
  const leftOut = skipped > 0 ? ` ${skippedRows(reply)} will be left out.` : "";
  const summary = `${countedRows(accepted)} found. Nothing is stored yet.${leftOut}`;
  const options = { look: "primary", blocked: accepted === 0 };
  return [
    notice(skipped > 0 || accepted === 0 ? "warn" : "good", summary),
    hidden > 0 && notice("warn", `${lacking(hidden)} will be hidden from every list.`),
    ...detected(format),
    contents(format),
    remarks(format),
    lineErrors(errors),
    h(
      "div.controls",
      {},
      button(`Import ${countedRows(accepted)}`, store, options),
      keepGuests(format.notes),
      otherKind([...format.notes, ...errors.map(({ message }) => message)]),
    ),
  ];
}

/** @param {Api.Problem} problem */
function refused({ status, detail, errors = [], question }) {
  const reason = sentence(forConsole(detail));
  const messages = [detail, ...errors.map(({ message }) => message)];
  const other = otherKind(messages) ?? keepGuests(messages);
  const wayOn = other && h("div", {}, other);
  if (question) return [notice("warn", reason), wayOn, answers(question)];
  const skippable = errors.length > 0 && draft.options.on_error !== "skip";
  return [
    notice("bad", reason),
    wayOn,
    lineErrors(errors),
    skippable &&
      h(
        "div",
        {},
        button("Leave out the bad rows", () => setOption("on_error", "skip")),
      ),
    status !== 422 && h("div", {}, button("Check again", check)),
  ];
}

/** @param {Api.Import} reply */
function imported(reply) {
  const { accepted, skipped, hidden = 0, errors, format } = reply;
  const leftOut = skipped > 0 ? ` Left out ${skippedRows(reply)}.` : "";
  const hid = hidden > 0 ? ` Hid ${lacking(hidden)}.` : "";
  return [
    notice("good", `Imported ${countedRows(accepted)}.${leftOut}${hid}`),
    contents(format),
    remarks(format),
    lineErrors(errors),
    h(
      "div",
      {},
      button("Import another file", () => chooseFile(undefined)),
    ),
  ];
}
