// The options that say whom a list is for: a user, and a context.

import { h } from "../core/dom.js";
import { valueOf } from "../core/widgets.js";

/** A comma starts a new pair only before a name and its colon, so a value may hold one. */
const BETWEEN_PAIRS = /,\s*(?=[\p{L}\p{N}\p{M}_.-]+:)/u;

/**
 * @param {string} user
 * @param {(user: string) => unknown} choose
 */
export function userField(user, choose) {
  return textField({ label: "For user", placeholder: "anybody" }, user, choose);
}

/**
 * @param {string[]} pairs Each is `NAME:VALUE`.
 * @param {(pairs: string[]) => unknown} choose
 */
export function contextField(pairs, choose) {
  const names = { label: "Context", placeholder: "country:DE, device:phone" };
  const split = (/** @type {string} */ text) => text.trim().split(BETWEEN_PAIRS).filter(Boolean);
  return textField(names, pairs.join(", "), (text) => choose(split(text)));
}

/** @param {string[]} pairs */
export const namesInContext = (pairs) => pairs.map((pair) => pair.split(":", 1)[0] ?? "");

/**
 * The pairs as a body has them. A value that reads as a number is one, and a name that repeats has
 * a list of texts.
 * @param {string[]} pairs
 */
export function contextAsJson(pairs) {
  const valueFor = (/** @type {string} */ name) => {
    const own = pairs.filter((pair) => pair.startsWith(`${name}:`));
    const texts = own.map((pair) => pair.slice(name.length + 1));
    if (texts.length !== 1) return texts;
    return String(Number(texts[0])) === texts[0] ? Number(texts[0]) : texts[0];
  };
  return Object.fromEntries(namesInContext(pairs).map((name) => [name, valueFor(name)]));
}

/**
 * Half an id would name somebody else, so the text counts only on Enter or on leaving the field.
 * @param {{ label: string, placeholder: string }} names
 * @param {string} value
 * @param {(text: string) => unknown} choose
 */
function textField({ label, placeholder }, value, choose) {
  const onchange = (/** @type {Event} */ event) => choose(valueOf(event));
  const asTyped = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  const input = h("input", { ...asTyped, value, placeholder, onchange });
  return h("label.field", { key: label }, label, input);
}
