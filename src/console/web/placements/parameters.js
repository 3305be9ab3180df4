// The `$parameters` of a placement's filters, and fields for their values.

import { h } from "../core/dom.js";
import { valueOf } from "../core/widgets.js";
import { parametersIn } from "../items/filter-input.js";

/** @param {Api.Options} options */
export const filtersOf = ({ filter = "", boosts_where: boosts = [] }) => [
  filter,
  ...boosts.map((boost) => boost.filter),
];

/** @param {Api.Options} options */
export const parameterNames = (options) => [...new Set(filtersOf(options).flatMap(parametersIn))];

/**
 * @param {Api.Options["params"]} values
 * @param {string} name
 */
export const parameterValue = (values, name) =>
  values && Object.hasOwn(values, name) ? values[name] : undefined;

/**
 * What reads as JSON is a number, a boolean, a list or a quoted text. All else is plain text.
 * @param {string} text
 * @returns {unknown}
 */
function valueInText(text) {
  try {
    const value = JSON.parse(text);
    // A long id would lose its last digits as a number.
    const isExact = typeof value !== "number" || Math.abs(value) <= Number.MAX_SAFE_INTEGER;
    return isExact && (typeof value !== "object" || Array.isArray(value)) ? value : text;
  } catch {
    return text;
  }
}

/** @param {unknown} value */
export function valueAsText(value) {
  if (value === undefined) return "";
  return typeof value === "string" && valueInText(value) === value ? value : JSON.stringify(value);
}

/**
 * A value counts on Enter or on leaving its field, since it is written back in its usual form.
 * @param {{ name: string, label: string, placeholder: string }} parameter
 * @param {Api.Options["params"]} values Of all parameters.
 * @param {(values: Api.Options["params"]) => unknown} choose
 */
export function parameterField({ name, label, placeholder }, values, choose) {
  const onchange = (/** @type {Event} */ event) => {
    const text = valueOf(event).trim();
    const entries = Object.entries(values ?? {}).filter(([other]) => other !== name);
    if (text) entries.push([name, valueInText(text)]);
    choose(entries.length > 0 ? Object.fromEntries(entries) : undefined);
  };
  const value = valueAsText(parameterValue(values, name));
  const input = h("input", { value, placeholder, onchange, autocomplete: "off" });
  return h("label.field", { key: name }, label, input);
}
