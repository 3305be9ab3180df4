// Small views that several pages use.

import { h } from "./dom.js";
import { sentence } from "./format.js";

/** @typedef {import("./dom.js").Child} Child */

/** Outlines on a 24 by 24 grid. */
const ICONS = {
  check: "M5 12.5l4.5 4.5L19 7.5",
  close: "M6 6l12 12M18 6L6 18",
  down: "M12 5v14M6 13l6 6 6-6",
  file: "M6 3h8l5 5v13H6zM13.5 3v5.5H19",
  info: "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M12 11v5.5M12 7.5v.3",
  lock: "M5 11h14v10H5zM8 11V7.5a4 4 0 0 1 8 0V11",
  pin: "M9 4h6l-.5 6 3.5 4H6l3.5-4zM12 14v7",
  rising: "M3 17l6-6 4 4 8-8M15 7h6v6",
  search: "M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L20 20",
  star: "M12 3l2.75 5.8 6.25.85-4.6 4.4 1.15 6.3L12 17.3l-5.55 3.05 1.15-6.3L3 9.65l6.25-.85z",
  upload: "M12 16V4M7 9l5-5 5 5M4 15v5h16v-5",
  warning: "M12 4l9.5 16h-19zM12 10v4.5M12 17.2v.3",
};

/** @param {keyof typeof ICONS} name */
export function icon(name) {
  const props = { viewBox: "0 0 24 24", "aria-hidden": true };
  return h(`svg.icon.icon-${name}`, props, h("path", { d: ICONS[name] }));
}

/**
 * A titled region of a page.
 * @param {{ id: string, title: string, aside?: Child, look?: string }} heading
 * @param {...(Child | Child[])} children
 */
export function panel({ id, title, aside, look = "plain" }, ...children) {
  return h(
    `section.panel.${look}`,
    { key: id, "aria-labelledby": id },
    h("div.panel-head", {}, h("h2", { id, tabindex: -1 }, title), aside),
    ...children,
  );
}

/**
 * @param {"good" | "warn" | "bad"} tone
 * @param {...Child} children
 */
export function notice(tone, ...children) {
  return h(
    `div.notice.${tone}`,
    { role: tone === "good" ? undefined : "alert" },
    icon(tone === "good" ? "check" : "warning"),
    h("div", {}, ...children),
  );
}

/**
 * Something to know that is no fault, and so interrupts no screen reader.
 * @param {...Child} children
 */
export const explanation = (...children) =>
  h("div.notice.neutral", {}, icon("info"), h("div", {}, ...children));

/**
 * Asks before something that cannot be undone.
 * @param {string} id By which it can be given the focus.
 * @param {Child | Child[]} text What will happen.
 * @param {...Child} controls
 */
export function confirmation(id, text, ...controls) {
  return h(
    "div.confirmation",
    { id, tabindex: -1, role: "group", "aria-labelledby": `${id}-text` },
    h("p", { id: `${id}-text` }, text),
    ...controls,
  );
}

/** @param {...Child} parts A line of them, with dots between. */
export const facts = (...parts) =>
  h("p.facts", {}, ...parts.map((part) => part && h("span", {}, part)));

/** @param {([string, string, string?] | false)[]} figures Each name, its value, and any note. */
export function counts(figures) {
  const figure = (/** @type {(typeof figures)[number]} */ named) =>
    named &&
    h(
      "div",
      { key: named[0] },
      h("dt.eyebrow", {}, named[0]),
      h("dd", {}, named[1]),
      named[2] && h("dd.quiet", {}, named[2]),
    );
  return h("dl.counts", {}, figures.map(figure));
}

/**
 * @param {{ name: Child, value: number, text: string, note?: string }[]} rows
 * @param {{ look: "even" | "first", longest?: number }} options `first` sets the first row off
 *   against the others. `longest` is the value that fills a bar; by default the largest.
 */
export function bars(rows, { look, longest = Math.max(...rows.map(({ value }) => value)) }) {
  const bar = (/** @type {(typeof rows)[number]} */ { name, value, text, note }) =>
    h(
      "div",
      { vars: { share: value / (longest || 1) } },
      h("dt", {}, name),
      h("dd.bar", {}, text),
      note && h("dd.note", {}, note),
    );
  const letters = Math.max(...rows.map(({ text }) => text.length));
  return h(`dl.bars.${look}`, { vars: { letters } }, rows.map(bar));
}

/** @param {Error | undefined} error */
export const failure = (error) => error && notice("bad", sentence(error.message));

/**
 * Says why there is nothing to show, and what to do about it.
 * @param {string} title
 * @param {...Child} advice
 */
export function empty(title, ...advice) {
  return h("div.empty", {}, h("strong", {}, title), h("p", {}, ...advice));
}

/**
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {{ look?: string, name?: string, blocked?: boolean }} [options] `name` is a fuller label
 *   for screen readers. A `blocked` button does nothing, but can keep the focus.
 */
export function button(label, onclick, { look = "secondary", name, blocked = false } = {}) {
  const props = { type: "button", "aria-label": name, "aria-disabled": blocked || undefined };
  return h(`button.${look}`, { ...props, onclick: blocked ? undefined : () => onclick() }, label);
}

/**
 * One choice among a few, all on show.
 * @template {string} T
 * @param {string} label
 * @param {[T, string][]} choices Each value and its label.
 * @param {T} chosen
 * @param {(value: T) => unknown} choose
 */
export function segments(label, choices, chosen, choose) {
  const segment = (/** @type {[T, string]} */ [value, text]) => {
    const props = { type: "radio", name: label, checked: value === chosen };
    return h("label", {}, h("input", { ...props, onchange: () => choose(value) }), text);
  };
  return h("div.segments", { role: "radiogroup", "aria-label": label }, choices.map(segment));
}

/**
 * @param {import("./dom.js").Props} props
 * @param {[string, string][]} choices Each value and its label.
 * @param {(value: string) => unknown} choose
 */
export function select(props, choices, choose) {
  return h(
    "select",
    { ...props, onchange: (/** @type {Event} */ event) => choose(valueOf(event)) },
    choices.map(([value, text]) => h("option", { key: value, value }, text)),
  );
}

/**
 * @param {string} label
 * @param {number} [fraction] Left out while the amount of work is unknown.
 */
export function progress(label, fraction) {
  const now = fraction === undefined ? undefined : Math.round(fraction * 100);
  const props = { role: "progressbar", "aria-label": label, "aria-valuenow": now };
  return h("div.progress", { ...props, vars: { done: fraction ?? 1 } }, h("div"));
}

/**
 * @param {string} label
 * @param {(Child | Child[])[]} headings
 * @param {Child[][]} rows
 */
export function table(label, headings, rows) {
  const head = headings.map((text) => h("th", { scope: "col" }, text));
  const body = rows.map((cells) => h("tr", {}, ...cells.map((cell) => h("td", {}, cell))));
  // It scrolls sideways when narrow, so the keyboard must be able to reach it.
  return h(
    "div.table",
    { tabindex: 0, role: "group", "aria-label": label },
    h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)),
  );
}

/**
 * An input under its label, which reports each keystroke.
 * @param {string} label
 * @param {import("./dom.js").Props} props
 * @param {(text: string) => unknown} onInput
 */
export function inputField(label, props, onInput) {
  const oninput = (/** @type {Event} */ event) => onInput(valueOf(event));
  return h(
    "label.field",
    { key: label },
    label,
    h("input", { autocomplete: "off", ...props, oninput }),
  );
}

/** @param {Event} event From an input or a select. */
export const valueOf = (event) => /** @type {HTMLInputElement} */ (event.target).value;

/**
 * @param {SubmitEvent} event
 * @param {string} name
 */
export function fieldText(event, name) {
  return String(new FormData(/** @type {HTMLFormElement} */ (event.target)).get(name) ?? "");
}
